import asyncpg
import pytest

from contrib.audit.verify import verify
from contrib.store.seals import SEALED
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
        in (await crossing("verify", "--seal", seal, status=1, database_url=history.url)).err
    )
