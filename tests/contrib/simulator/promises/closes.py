"""Promises 1 to 4: receipts, closes and notices."""

from decimal import Decimal

from tests.contrib.simulator.model import INDICES
from tests.contrib.simulator.observing import sides
from tests.contrib.simulator.promises import check
from tests.contrib.world import GROUPS

_TERMS = ("group", "kind", "offender", "counterparty", "tenor", "fixed_rate", "offender_side", "notional")


@check(1)
async def what_was_acknowledged_is_stored_and_nothing_else(sim):
    stored = await sim.world.sql("select submission::text, member, group_id, index_name from quotes order by seq")
    assert list(map(tuple, stored)) == [(each.id, each.member, each.group, each.index) for each in sim.model.sent]
    for sent in sim.model.sent[-1:]:
        if sent.moment > sim.began and sent.member in sim.model.members():
            [curve] = (await sim.world.get(f"submissions/{sent.id}", sent.member))["curves"]
            assert curve["quotes"] == sent.rates


@check(2)
async def a_close_has_just_the_quotes_whose_receipts_name_it(sim):
    for index, day, _ in sim.new_closes:
        close, known = sim.closes[index, day], sim.model.known_at(index, day)
        used = {group: {} for group in GROUPS}
        for line in close["working"]["tenors"]:
            for quote in line["quotes"]:
                used[quote["group"]][line["tenor"]] = quote["rate"]
        for group in GROUPS:
            assert used[group] == sim.model.curve(group, index, day, known), f"{group}'s quotes in {index} {day}"


@check(2)
async def nobody_whose_receipt_lacked_nothing_is_noticed_as_missing(sim):
    for index, day, _ in sim.new_closes:
        known = sim.model.known_at(index, day)
        for notice in sim.closes[index, day]["notices"]:
            group = notice["group"]
            unvoided = sim.model.counting(group, index, day, known)
            all_stand = len(unvoided) == sum(
                (s.group, s.index, s.counts_for) == (group, index, day) for s in sim.model.sent
            )
            if all_stand and any(each.said_delivered for each in unvoided):
                assert notice["reason"] == "deviation", f"{group} was told that it had delivered {index} {day}"


@check(3)
async def each_business_day_has_one_close(sim):
    due = {(index, day) for index in INDICES for day in sim.model.timetable(index)[0]}
    assert sim.closes.keys() == due, f"missing, or not due: {sim.closes.keys() ^ due}"
    for index, day, before in sim.new_closes:
        is_corrected = (index, day) in sim.model.corrections
        assert sim.closes[index, day]["version"] == (before["version"] + 1 if before else 1)
        assert is_corrected == bool(before), f"{index} {day} changed, with no correction"


@check(3)
async def a_close_knows_the_alternative_data_of_its_time(sim):
    for index, day, _ in sim.new_closes:
        supplied = sim.model.standing("alternative", sim.model.known_at(index, day))
        for line in sim.closes[index, day]["working"]["tenors"]:
            if line["source"] != "panel":
                rate = supplied.get((index, day, line["tenor"]))
                found = Decimal(line["price"]) if line["source"] == "alternative" else None
                assert found == (rate and Decimal(rate)), f"{index} {day} {line['tenor']}"


@check(3)
async def a_correction_keeps_what_still_holds(sim):
    def ids(items):
        return {tuple(map(item.get, _TERMS)): (item["id"], sides(item)) for item in items}

    for index, day, before in sim.new_closes:
        for route, items in before["imposed"].items() if before else ():
            old, new = ids(items), ids(sim.closes[index, day]["imposed"][route])
            for terms in old.keys() & new.keys():
                assert old[terms] == new[terms], f"a correction served again what still holds: {route}, {index} {day}"


@check(4)
async def each_notice_is_written_with_its_close_to_a_member_of_that_time(sim):
    written = {(str(message["about"]), message["group_id"]) for message in sim.new_messages}
    for index, day, before in sim.new_closes:
        close, cutoff = sim.closes[index, day], sim.model.cutoff(index, day)
        for route, items in close["imposed"].items():
            assert len(items) == len(close[route.replace("-", "_")]), f"the {route} of {index} {day} are not all served"
            kept = {item["id"] for item in before["imposed"][route]} if before else ()
            for item in items:
                for group, member in sides(item).items():
                    assert item["id"] in kept or (item["id"], group) in written, f"{group} was not told: {item}"
                    present = sim.model.active(group, cutoff)
                    assert member in present or not present, f"{member} was not in {group} at the close: {item}"


@check(4)
async def each_message_is_in_the_outbox_until_it_has_arrived(sim):
    if ids := [message["id"] for message in sim.new_messages]:
        queued = await sim.world.sql("select message, member, channel from deliveries where message = any($1)", ids)
        due = [(each["id"], each["member"], way) for each in sim.new_messages for way in sim.channels(each["member"])]
        assert sorted(map(tuple, queued)) == sorted(due)
    arrivals = len(sim.hooks.posts) + len(sim.mail.received)
    if arrivals != sim.memory.get("arrivals"):
        sim.memory["arrivals"] = arrivals
        arrived = {(post.headers["webhook-id"][4:], post.name, "webhook") for post in sim.hooks.posts}
        arrived |= {
            (mail["Message-ID"][1:37].replace("-", ""), mail["To"].partition("@")[0], "mail")
            for mail in sim.mail.received
        }
        rows = await sim.world.sql("select message, member, channel, status from deliveries")
        assert {(id.hex, member, way) for id, member, way, status in rows if status == "delivered"} <= arrived
        assert arrived <= {(id.hex, member, way) for id, member, way, _ in rows}, "a message went to somebody else"
