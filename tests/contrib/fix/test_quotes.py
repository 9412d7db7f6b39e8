"""Quotes by FIX have the rules, limits and receipts of quotes by HTTP."""

from datetime import datetime

from tests.contrib.fix.gateway import open_gateway
from tests.contrib.fix.initiator import mass_quote, receipt_of, timestamp
from tests.contrib.world import CURVE, curve

CONFIRMED = [(131, "CONFIRM")]


async def stored(world):
    """Each curve's 10Y rate in millionths, in the order that decides which stands."""
    query = "select rates[array_position(tenors, 120)] from quotes where index_name = 'UKRPI' order by received_at, seq"
    return [rate for (rate,) in await world.sql(query)]


def one(quote_id, symbol="UKRPI-10Y", *prices):
    return "S", [(117, quote_id), (55, symbol), *(prices or [(631, "3.05")])]


def cause(answer):
    assert answer[297] == "5", answer
    return answer[58]


async def test_a_mass_quote_is_one_submission_and_counts_in_the_close(fix, world):
    engine = await fix.log_on()
    await world.at("2016-02-01T16:10:00Z")
    answer = await engine.quote("1", curve(1), {"index": "HICPXT", "quotes": {"10Y": "1.5", "11Y": "1.6"}})
    receipt = receipt_of(answer)
    submission = await world.get(f"submissions/{receipt['id']}", "ALDER")
    assert answer[35] == "b"
    assert datetime.fromisoformat(submission["received_at"]) == datetime.fromisoformat(receipt["received_at"])
    assert receipt["curves"] == [
        {"index": "UKRPI", "counts_for": "2016-02-01", "missing": [], "skipped": []},
        {"index": "HICPXT", "counts_for": "2016-02-01", "missing": ["2Y", "5Y", "20Y", "30Y"], "skipped": ["11Y"]},
    ]
    close = await world.day("2016-02-01", ALDER=None)
    assert (close["good_groups"], close["notices"]) == (6, [])

    await world.at("2016-02-02T09:00:00Z")
    refused = await engine.quote("2", curve(200))
    assert "200 bp from the last close" in cause(refused)
    assert "QuoteReqID (131) set to CONFIRM" in refused[58] and "confirm=" not in refused[58]
    assert receipt_of(await engine.quote("2", curve(200), more=CONFIRMED))

    slip = await engine.quote("slip", {"index": "UKRPI", "quotes": CURVE | {"10Y": "3.5"}})
    [flagged] = (await world.post("quotes", {"index": "UKRPI", "quotes": CURVE | {"10Y": "3.5"}}, "BIRCH"))["curves"]
    assert slip[297] == "0" and slip[58].endswith(flagged["out_of_line"][0]["warning"])

    corrupted = {"kind": "corrupted", "group": "ALDER", "index": "UKRPI", "value": "group"}
    await world.declare(corrupted | {"start": "2016-02-02T09:00:00Z"})
    void = await engine.quote("3", curve())
    assert "UKRPI is VOID" in void[58]
    assert receipt_of(void)["curves"][0]["missing"] == list(CURVE)


async def test_symbols_and_rates_are_read_as_in_a_quote_file_and_nothing_is_guessed(fix, world):
    engine = await fix.log_on()
    for number, (symbol, prices) in enumerate(
        [
            ("UKRPI-10Y", [(631, "3.01"), (132, "1"), (133, "9")]),
            ("BPSWIT10 Curncy", [(132, "3.01"), (133, "3.03")]),
            ("UKRPI-120M", [(631, "3.03"), (423, 1), (354, 3), (355, "a\x01=")]),
            ("ZC_INFLATIONSWAP/RATE/UKRPI/10Y", [(631, "3.04")]),
        ]
    ):
        answer = await engine.ask(*one(number, symbol, *prices), header={50: "DESK"})
        assert (answer[35], answer[117], answer[55], answer[57]) == ("AI", str(number), symbol, "DESK")
        assert receipt_of(answer)["curves"][0]["missing"] == ["2Y", "5Y", "20Y", "30Y"]
    for symbol in (
        "UKCPI-10Y",
        "UKRPI",
        "10Y",
        "UKRPI-5Y5Y",
        "UKRPI-10Y YoY",
        "UKRPI-10Y bid",
        "UKRPI--10Y?x",
        "é" * 99,
    ):
        assert "Symbol (55)" in cause(await engine.ask(*one("x", symbol))), symbol
    for words, prices in {
        "both BidPx": [(132, "3")],
        "make no market": [(132, "3"), (133, "0")],
        "PriceType": [(631, "3"), (423, 6)],
        "legs": [(631, "3"), (555, 1), (600, "UKRPI-5Y")],
        "305": [(631, "305")],
    }.items():
        answer = await engine.ask(*one("x", "UKRPI-10Y", *prices))
        assert words in cause(answer) and 300 not in answer
    assert "QuoteID" in cause(await engine.ask(*one("x" * 201)))
    assert "given twice" in cause(await engine.quote("x", curve(), curve()))
    assert "quote 6, 'NOPE-2Y'" in cause(await engine.quote("x", curve(), curve(index="NOPE")))
    assert "500 quotes" in cause(await engine.quote("x", *[curve()] * 101))
    assert "no quote" in cause(await engine.quote("x"))
    kind, fields = mass_quote("x", curve())
    assert "LastFragment" in cause(await engine.ask(kind, [*fields[:4], (893, "N"), *fields[4:]]))
    for reason, tag, wrong in (
        ("16", "295", fields[:-3]),
        ("13", "631", [*fields, (631, 3)]),
        ("1", "117", fields[1:]),
    ):
        reject = await engine.ask(kind, wrong)
        assert (reject[35], reject[373], reject[371]) == ("3", reason, tag)
    assert (await engine.ask(*one("x", "UKRPI-10Y", (631, "3e0"))))[373] == "6"
    assert await stored(world) == [3_010_000, 3_020_000, 3_030_000, 3_040_000]


async def test_a_quote_id_is_a_key_for_the_day_and_an_old_resent_quote_is_not_stored(fix, world):
    engine = await fix.log_on()
    first = await engine.quote("A", curve())
    assert (await engine.quote("A", curve()))[58] == first[58]
    rewritten = {tenor: f"{float(rate):.7f}" for tenor, rate in reversed(CURVE.items())}
    assert (await engine.quote("A", {"index": "UKRPI", "quotes": rewritten}))[58] == first[58]
    conflict = await engine.quote("A", curve(1))
    assert "This QuoteID was used for other rates" in cause(conflict) and conflict[300] == "6"
    assert receipt_of(await (await fix.log_on("BIRCH")).quote("A", curve(2)))

    def resent(seconds):
        return {43: "Y", 122: timestamp(engine.now() - seconds)}

    assert (await engine.ask(*mass_quote("A", curve()), header=resent(61)))[58] == first[58]
    late = await engine.ask(*mass_quote("B", curve(3)), header=resent(61))
    assert "over a minute old" in cause(late) and late[300] == "4"
    kept = await engine.ask(*mass_quote("C", curve(4)), header=resent(60))

    await world.at("2016-02-02T00:00:10Z")
    assert (await engine.ask(*mass_quote("C", curve(4)), header=resent(30)))[58] == kept[58]
    assert receipt_of(await engine.quote("A", curve(5)))["curves"][0]["counts_for"] == "2016-02-02"
    assert await stored(world) == [3_050_000, 3_070_000, 3_090_000, 3_100_000]


async def test_quotes_of_one_instant_are_listed_in_the_order_that_they_were_sent(fix, world):
    engine = await fix.log_on()
    other = {"index": "HICPXT", "quotes": {"10Y": "1.5"}}
    sent = [receipt_of(await engine.quote(str(bp), curve(bp), other))["id"] for bp in range(8)]
    assert receipt_of(await engine.quote("0", other, curve(0)))["id"] == sent[0]
    for index in ("UKRPI", "HICPXT"):
        for order, expected in (("oldest", sent), ("newest", sent[::-1])):
            listed = await world.items("submissions", "ALDER", index=index, limit=3, order=order)
            assert [each["id"] for each in listed] == expected


async def test_quotes_sent_without_waiting_are_stored_and_answered_in_order(start):
    """A low daily limit makes some stop to be counted, and a change by another replica makes some start again."""
    world = await start(daily_curves=700)
    await world.enrol()
    other = await start(world.url)
    async with open_gateway(world) as fix:
        engine = await fix.log_on()
        await other.issue("new", "subscriber")
        rates = [f"3.{number:06}" for number in range(150)]
        for number, rate in enumerate(rates):
            first = [curve(index="HICPXT")] if number % 9 == 0 else []
            engine.send(*mass_quote(number, *first, {"index": "UKRPI", "quotes": CURVE | {"10Y": rate}}))
        answers = [await engine.receive() for _ in rates]
    assert [(answer[117], answer[297]) for answer in answers] == [(str(number), "0") for number in range(150)]
    assert await stored(world) == list(range(3_000_000, 3_000_150))


async def test_the_rate_limit_and_the_daily_limit_are_shared_with_http(start):
    world = await start(daily_curves=2)
    await world.enrol()
    async with open_gateway(world) as fix:
        engine = await fix.log_on()
        await world.post("quotes", curve(), "ALDER")
        assert receipt_of(await engine.quote("1", curve()))
        assert "may send 2 curves" in cause(await engine.quote("2", curve()))

        world.service.rate_limit.__init__(0.5, clock=lambda: 0)
        await world.get("status", "ALDER")
        refused = await engine.quote("3", curve(index="HICPXT"))
        assert "0.5 requests a second" in cause(refused) and refused[300] == "3"
        again = await engine.ask(*mass_quote("1", curve()), header={43: "Y", 122: timestamp(engine.now())})
        assert receipt_of(again)
    assert len(await world.sql("select from quotes")) == 2


async def test_a_session_follows_its_token_and_its_member(fix, world, start):
    other = await start(world.url)
    made = await world.post("tokens", {"name": "engine", "role": "contributor", "member": "ALDER-LDN"})
    revoked = await fix.log_on(made["token"], "ALDER-LDN")
    await other.ok("DELETE", f"tokens/{made['id']}")
    assert "revoked" in cause(await revoked.quote("1", curve()))
    assert "revoked" in (await revoked.receive())[58]
    assert await revoked.receive() is None

    await world.issue("brief", "contributor", "CEDAR-LDN", expires_at="2016-02-01T10:00:00Z")
    expired = await fix.log_on("brief", "CEDAR-LDN")
    await world.at("2016-02-01T10:00:00Z")
    assert "expired" in (await expired.receive())[58]
    assert await stored(world) == []

    await world.issue("mover", "contributor", "BIRCH-NY")
    mover = await fix.log_on("mover", "BIRCH-NY")
    assert receipt_of(await mover.quote("1", curve()))
    await other.post("members/BIRCH-NY/move", {"group": "WILLOW", "reason": "Sold."})
    assert "before your member moved" in cause(await mover.quote("1", curve()))
    assert receipt_of(await mover.ask(*one("2")))["curves"][0]["missing"] == ["2Y", "5Y", "20Y", "30Y"]
    await other.post("members/BIRCH-NY/resignation", {"reason": "Closed."})
    assert cause(await mover.quote("3", curve()))
    assert (await mover.receive())[35] == "5"
    assert [group for (group,) in await world.sql("select group_id from quotes order by seq")] == ["BIRCH", "WILLOW"]
