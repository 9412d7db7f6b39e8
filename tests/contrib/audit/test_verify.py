from datetime import date

import asyncpg
import pytest

from contrib.audit import verify_chain
from contrib.audit.access import second_view
from contrib.audit.verify import verify
from contrib.errors import Failure
from contrib.store.seals import SEALED
from crossing import calendars
from tests.contrib.audit.test_export import assert_replays
from tests.contrib.processes import crossing


@pytest.fixture
async def history(world):
    await world.post("contracts", "contract_id,member,index,account,cleared_on\nC1,ALDER-LDN,UKRPI,C,2015-06-01")
    for day in ("2016-02-01", "2016-02-02", "2016-02-03"):
        await world.day(day, CEDAR=None, HAZEL=5)
    return world


async def tamper(world, statements):
    """As only a superuser can: with the triggers out of the way."""
    await world.service.pools.requests.execute(
        f"begin; set local session_replication_role = replica; {statements}; commit"
    )


async def differences(world, *seals):
    async with world.service.pools.requests.snapshot() as snapshot:
        return "\n".join((await verify(snapshot, seals)).differences)


async def test_an_untouched_record_verifies_whatever_has_been_added_since(history):
    await history.declare({"kind": "outage", "start": "2016-02-01"})
    await history.post("members", [{"member": "HAZEL-LDN", "group": "ALDER", "name": "Hazel", "kind": "FCM"}])
    await history.post("alternative", "date,index,tenor,rate\n2016-02-01,UKRPI,1Y,3")
    await history.quote(HAZEL=None)
    assert await differences(history) == ""


async def test_the_database_refuses_to_change_or_remove_any_row_of_the_record(history):
    for table in (*SEALED, "seals"):
        column = {"entries": "actor", "quotes": "member"}.get(table, "entry")
        for statement in (
            f"update {table} set {column} = {column}",
            f"delete from {table}",
            f"truncate {table} cascade",
        ):
            with pytest.raises(asyncpg.InsufficientPrivilegeError, match="append-only"):
                await history.sql(statement)


async def test_every_column_of_the_record_is_sealed(world):
    rows = await world.sql(
        """select tgrelid::regclass::text, attname from pg_trigger join pg_attribute on attrelid = tgrelid
           where tgname = 'append_only' and attnum > 0 and tgrelid <> 'seals'::regclass"""
    )
    listed = {
        (table, column.removeprefix("sha256(").rstrip(")")) for table in SEALED for column in SEALED[table].split(", ")
    }
    assert {tuple(row) for row in rows} == listed


COPY_OF_A_QUOTE = """insert into quotes
    select {}, submission, 1, received_at, token, member, group_id, index_name, tenors, rates, skipped
    from quotes where seq = 1"""


@pytest.mark.parametrize(
    ("statements", "found"),
    [
        ("update quotes set rates[1] = rates[1] + 1 where seq = 1", "quotes: rows were changed"),
        ("update quotes set rates[3] = 3050000 where member = 'HAZEL-LDN'", "2016-02-01, version 1: recomputing gives"),
        ("delete from quotes where seq = 2", "quotes: rows were changed"),
        (COPY_OF_A_QUOTE.format(0), "quotes: rows were changed"),
        (COPY_OF_A_QUOTE.format(999), "quotes: 1 rows are stamped before a close"),
        ("update entries set actor = 'somebody' where number = 3", "entries: rows were changed"),
        ("delete from contracts", "contracts: rows were changed"),
        (
            "insert into alternative values (default, 3, '2020-01-01', 'UKRPI', 12, 1)",
            "alternative:",
        ),
        ("delete from obligations where kind = 'crossing'", "2016-02-02: the notices and crossings on record"),
        ("update messages set body = '' where day = '2016-02-01'", "messages: rows were changed"),
        ("update closes set prices = '{}'", "the published prices are not the close's"),
        ("update closes set result = '{}'", "can't be recomputed"),
        ("update declarations set value = '1'", "panel of 2016-01-01: recomputing gives another"),
        ("delete from seals where entry = (select min(entry) from seals)", "its seal is missing"),
        (
            "delete from seals where entry = (select max(entry) from seals);"
            "delete from closes where day = '2016-02-03'",
            "2016-02-03: the close is missing",
        ),
        ("alter table quotes disable trigger append_only", "quotes: is no longer append-only"),
    ],
)
async def test_a_changed_removed_or_inserted_row_is_caught(history, statements, found):
    await tamper(history, statements)
    assert found in await differences(history)


async def test_a_members_copy_of_a_seal_catches_a_record_that_was_wound_back(history):
    seal = (await history.get("prices/UKRPI/2016-02-03", "ALDER"))["seal"]
    assert await differences(history, seal) == ""
    await tamper(
        history,
        f"""delete from seals where digest = '{seal}'; delete from closes where day = '2016-02-03';
            update schedule set done_until = '2016-02-03T00:00Z'""",
    )
    assert "The record is intact" in (await crossing("verify", database_url=history.url)).out
    assert (
        f"{seal} is not in the chain"
        in (await crossing("verify", "--seal", seal.upper(), status=1, database_url=history.url)).err
    )
    assert "Nothing was checked" in (await crossing("verify", "--seal", seal[1:], status=1)).err


async def test_what_would_stop_the_closes_open_the_record_or_forge_a_delivery_is_caught(world, hooks):
    await world.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("cedar")})
    await world.day("2016-02-01", CEDAR=None)
    await world.deliver()
    await world.day("2016-02-02", CEDAR=None)
    [delivered, *_] = await world.items("deliveries", status="delivered")
    await world.post(f"deliveries/{delivered['id']}/resend")
    assert await differences(world) == ""
    latest = "message in (select id from messages where day = '2016-02-02' and kind = 'crossing')"
    for statement, found in (
        ("delete from schedule where index_name = 'USCPI'", "USCPI has no place"),
        ("update schedule set done_until = '2030-01-01Z'", "ahead of the clock"),
        ("alter table quotes enable replica trigger append_only", "quotes: is no longer append-only"),
        (
            "create or replace function refuse_change() returns trigger language plpgsql as 'begin return null; end'",
            "seals: is no",
        ),
        ("alter table revocations disable trigger revise", "revocations: new rows would go unnoticed"),
        ("update messages set body = '' where kind = 'crossing'", "messages: rows were changed"),
        ("delete from postscripts where entry = (select max(entry) from postscripts)", "digest of its messages"),
        (f"delete from deliveries where {latest}", "taken from the outbox"),
        (f"update deliveries set status = 'delivered' where {latest}", "deliveries: 1 rows"),
        ("update deliveries set delivered_at = delivered_at - interval '1 hour'", "proof of delivery"),
        ("update deliveries set status = 'failed' where status = 'delivered'", "proof of delivery"),
        ("update arrivals set delivered_at = now()", "arrivals: rows were changed"),
    ):
        async with world.service.pools.requests.connection() as db:
            await db.execute(f"begin; set local session_replication_role = replica; {statement}")
            try:
                assert found in "\n".join((await verify(db)).differences), statement
            finally:
                await db.execute("rollback")


async def test_a_start_gives_an_index_its_place_in_the_schedule_back(world, start):
    await world.day("2016-02-01")
    await world.sql("delete from schedule where index_name = 'UKRPI'")
    await world.at("2016-02-02T17:00:00Z")
    assert 'crossing_close_overdue_seconds{index="UKRPI"} 1800.0' in await world.get("/metrics")
    await (await start(world.url)).service.scheduler.catch_up()
    await world.get("closes/UKRPI/2016-02-02")
    assert await differences(world) == ""


async def test_a_holidays_package_that_sees_a_past_day_differently_changes_nothing(start, monkeypatch, tmp_path):
    world = await start(sandbox="2016-03-23T09:00:00Z")
    await world.enrol()
    await world.day("2016-03-23", CEDAR=None)
    assert (await world.day("2016-03-24", CEDAR=None))["crossings"][0]["due"] == "2016-03-29"
    await world.at("2016-03-30T17:00:00Z")  # nobody quotes, so each price is the day before's
    monkeypatch.setattr(calendars, "_published_holidays", lambda *_: {date(2016, 3, 24), date(2016, 3, 29)})
    assert await differences(world) == ""
    await assert_replays(world, tmp_path / "export")


async def test_from_a_trusted_seal_only_what_follows_it_is_checked(history, monkeypatch):
    monkeypatch.setattr(verify_chain, "BATCH", 1)
    first, trusted, last = [(await history.get(f"prices/UKRPI/2016-02-0{day}"))["seal"] for day in "123"]
    pool = history.service.pools.requests

    async def after(statement, *held, seal=trusted):
        async with pool.connection() as db:
            await db.execute(f"begin; set local session_replication_role = replica; {statement}")
            try:
                return await verify(db, held, seal)
            finally:
                await db.execute("rollback")

    found = await after("select", first, last)
    assert (found.panels, found.closes, found.seals, found.differences) == (0, 1, 1, [])
    assert (await after("select", seal=last)).last_seal == found.last_seal
    assert (await after("select", "0" * 64)).differences == [f"seals: {'0' * 64} is not in the chain"]
    old_quote = "update quotes set rates[1] = 1 where seq = 1"
    assert (await after(old_quote)).differences == []
    assert "quotes: rows were changed" in (await after(old_quote, seal=None)).differences[0]
    for statement, told in (
        ("update quotes set rates[1] = 1 where received_at > '2016-02-03Z'", "2016-02-03, version 1: recomputing"),
        ("delete from obligations where day = '2016-02-03'", "2016-02-03: the notices and crossings"),
        ("update messages set body = '' where kind = 'crossing'", "or taken from the outbox"),
        (f"delete from seals where digest = '{last}'; delete from closes where day = '2016-02-03'", "close is missing"),
        (COPY_OF_A_QUOTE.format(999), "stamped before a close"),
    ):
        assert told in "\n".join((await after(statement)).differences), statement

    moved = (
        f"delete from seals where digest = '{trusted}'; update seals set digest = '{trusted}' where digest = '{last}'"
    )
    with pytest.raises(Failure, match="do not follow from each other"):
        await after(moved)
    with pytest.raises(Failure, match=r"Nothing was checked: .* is not in the chain"):
        await after("select", seal="")

    said = (await crossing("verify", "--trust", trusted, database_url=history.url)).out
    assert f"NOT checked, because the trusted seal covers entries 1 to {found.trusted.entry}:" in said
    assert f"Nothing differs after the trusted seal. Last seal: {last}" in said
    assert "intact" not in said

    async with pool.snapshot() as snapshot:
        await snapshot.execute("select")
        await history.day("2016-02-04")
        async with second_view(pool, snapshot) as second:
            found = await verify(snapshot, second=second)
    assert (second is None, found.last_seal.digest, found.differences) == (False, last, [])
