"""Each of the doctor's checks fails when it should, and the board shows the same."""

from datetime import UTC, datetime, timedelta

from contrib.app.process import beat
from contrib.doctor import clocks
from contrib.doctor.examination import examine
from contrib.settings import Settings
from contrib.store.backup import note_backup
from tests.contrib.processes import spare_port
from tests.contrib.world import set_wall_clock


def findings(checks, state):
    return "\n".join(
        f"{each['subject']}: {each['finding']} {each['mend']}" for each in checks if each["state"] == state
    )


async def test_the_doctor_tries_each_address_and_sends_and_stores_nothing(start, mail, hooks, tmp_path):
    (spec := tmp_path / "spec.toml").write_text("[defaults]\ntrim = 0.25")
    world = await start(smtp_url=mail.url, spec=spec)
    await world.enrol()
    await world.post("levels/UKRPI", "month,level\n2015-11,259.8")
    hooks.statuses |= {"ALDER": 405, "BIRCH": 502}
    urls = {group: hooks.url(group) for group in ("ALDER", "BIRCH")} | {"CEDAR": f"http://127.0.0.1:{spare_port()}/"}
    for group, url in urls.items():
        await world.ok("PUT", f"members/{group}-LDN/webhook", {"url": url})
    mail.unknown |= {"alder-ldn@example.com", "cedar-ldn@example.com"}
    spec.write_text("[defaults]\ntrim = 0.3")
    settings, entries = Settings(database_url=world.url, smtp_url=mail.url, spec=spec), await world.items("entries")

    checks = await examine(settings)
    for words in (
        "mail: ALDER-LDN: the mail server answered 550",
        "webhooks: BIRCH-LDN: the endpoint answered 502",
        "webhooks: CEDAR-LDN: Cannot connect",
        "members: A notice would only wait in the inbox of CEDAR-LDN.",
        "backups: None has been taken.",
    ):
        assert words in findings(checks, "failed")
    for words in (
        "clock: This is a sandbox",
        "Alerts are mailed to nobody",
        "Mail is from crossing@localhost",
        "staff: A bootstrap token",
        "go-live: Silent banks get notices from the very first close of UKRPI",
        "levels up to 2015-12: UKRPI ends at 2015-11",
        "spec.toml is not in force",
    ):
        assert words in findings(checks, "warning")
    assert (mail.received, {post.body for post in hooks.posts}) == ([], {b""})
    assert not any(name.startswith("webhook-") for post in hooks.posts for name in post.headers)
    assert await world.items("entries") == entries

    del hooks.statuses["ALDER"]  # it takes a POST
    await world.deliver()
    power_cut, _, others = findings(checks, "failed").partition("\n")
    assert "Set fsync = on" in power_cut, "the tests' PostgreSQL has it off, and only the command looks"
    assert findings(await world.items("checklist"), "failed") == others

    await note_backup(world.service.pools.work, encrypted=True)
    await world.at("2016-02-02T11:00:00Z")
    assert "backups: The last was taken at 2016-02-01 09:00 UTC" in findings(await world.items("checklist"), "ok")
    await world.at("2016-02-02T11:00:01Z")
    assert "over a day ago" in findings(await world.items("checklist"), "failed")


async def test_the_doctor_finds_a_wrong_clock_a_stopped_service_and_a_database_that_cannot_store(start, monkeypatch):
    async def found(state="failed"):
        return findings(await examine(Settings(database_url=world.url)), state)

    world = await start(sandbox=None)
    assert "service: No replica is taking quotes" in await found()
    await beat(world.service)
    assert "service: A replica is running" in await found("ok")
    monkeypatch.setattr(clocks, "is_synchronised", lambda: False)
    assert "Nothing keeps this host's clock synchronised" in await found("warning")
    for minutes, words in ((5, "is 300 s ahead of this host's"), (-5, "has been set back")):
        await set_wall_clock(world.url, (datetime.now(UTC) + timedelta(minutes=minutes)).isoformat())
        assert words in await found()
    [(name,)] = await world.sql("select current_database()")
    await world.sql(f"alter database {name} set default_transaction_read_only = on")
    assert "database: The database is set to be read-only. Turn default_transaction" in await found()


async def test_without_a_database_the_doctor_still_tries_the_mail():
    nowhere = f"127.0.0.1:{spare_port()}"
    settings = Settings(database_url=f"postgresql://me:hunter2@{nowhere}/x", smtp_url=f"smtp://{nowhere}")
    database, mail = findings(await examine(settings), "failed").splitlines()
    assert database.startswith("database: cannot connect to PostgreSQL")
    assert "hunter2" not in database
    assert "Check that the mail server is running" in mail
