"""A firm's own PostgreSQL: its URL, its settings, and PgBouncer in front of it."""

import socket
import traceback
from urllib.parse import urlsplit

import pytest

from contrib.audit.access import existing_database
from contrib.audit.verify import verify
from contrib.errors import Failure
from contrib.settings import Settings, load_settings
from contrib.store import health
from contrib.store.address import Host, read_address
from contrib.store.database import Database
from contrib.store.migrate import migrate
from tests.contrib.conftest import run_sql
from tests.contrib.faults.servers import pgbouncer
from tests.contrib.faults.tools import blocked, connected
from tests.contrib.store.copies import back_up, restore
from tests.contrib.world import curve, open_world


async def configure(url, *settings):
    for setting in settings:
        await run_sql(url, f"alter database {urlsplit(url).path[1:]} set {setting}")


async def refusal(url):
    """All that could be printed of it."""
    with pytest.raises(Failure) as caught:
        async with Database.open(url):
            pass
    return "".join(traceback.format_exception(caught.value, limit=0))


async def line_of(url):
    """Whether a connection has TLS, and whether its keepalive is on."""
    async with Database.open(url) as db, db.connection() as connection:
        info = connection._transport.get_extra_info
        return bool(info("ssl_object")), bool(info("socket").getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE))


async def test_behind_pgbouncer_on_an_oddly_set_server_the_record_is_the_same(new_database, tmp_path):
    url, plain = await new_database(), await new_database("template0")
    await configure(
        url,
        "timezone = 'Asia/Kathmandu'",
        "datestyle = 'SQL, DMY'",
        "intervalstyle = sql_standard",
        "bytea_output = escape",
        "default_transaction_isolation = serializable",
        "statement_timeout = '1min'",
    )
    async with pgbouncer(url) as bouncer, open_world(bouncer.url()) as world:
        await world.enrol()
        close = await world.day("2016-02-01", CEDAR=5)
        assert [notice["group"] for notice in close["notices"]] == ["CEDAR"]
        assert await world.service.pools.intake.fetchval("show statement_timeout") == "4s"
        await restore(plain, await back_up(bouncer.url(), tmp_path / "saved"))
    async with Database.open(plain) as db, db.snapshot() as snapshot:
        found = await verify(snapshot)
    assert (found.closes, found.differences) == (1, [])


@pytest.mark.parametrize("round_robin", [0, 1])
async def test_a_pooler_that_shares_sessions_is_refused_with_the_reason(new_database, round_robin):
    async with pgbouncer(await new_database(), f"server_round_robin = {round_robin}") as bouncer:
        async with connected(bouncer.url("transaction")) as one, connected(bouncer.url("transaction")) as other:
            for statement in ("begin", "commit"):  # leaves it two server connections to choose from
                await one.execute(statement)
                await other.execute(statement)
        for mode in ("transaction", "statement"):
            assert "Set pool_mode = session" in await refusal(bouncer.url(mode))


async def test_libpqs_options_are_honoured_over_a_real_line(new_database, monkeypatch):
    async with pgbouncer(await new_database()) as bouncer:
        usual = "connect_timeout=5&keepalives=1&keepalives_idle=30&gssencmode=disable&channel_binding=prefer"
        assert await line_of(bouncer.url(options=f"{usual}&sslmode=require")) == (True, True)
        assert await line_of(bouncer.url(options="sslmode=disable&keepalives=0")) == (False, False)

        system = "sslrootcert=system"
        assert "certificate verify failed" in await refusal(bouncer.url(options=system))
        monkeypatch.setenv("SSL_CERT_FILE", str(bouncer.certificate))
        assert await line_of(bouncer.url(options=system)) == (True, True)
        assert "Hostname mismatch" in await refusal(bouncer.url(options=system, host="localhost"))

        said = await refusal(bouncer.url(password="wrong-guess"))
        assert ("authentication failed" in said, "wrong-guess" in said) == (True, False)


async def test_an_option_that_is_not_libpqs_is_a_setting_of_the_server_or_is_refused(new_database):
    url = await new_database()
    async with Database.open(f"{url}&work_mem=7MB&options=-c%20temp_buffers%3D9MB") as db:
        assert [await db.fetchval(f"show {name}") for name in ("work_mem", "temp_buffers")] == ["7MB", "9MB"]
    assert '"sslmod"' in await refusal(f"{url}&sslmod=require")
    assert "hunter" not in await refusal(f"{url}&password=big&hunter=2")
    assert "not a standby server" in await refusal(f"{url}&target_session_attrs=standby")
    async with Database.open(f"{url}&target_session_attrs=prefer-standby") as db:
        assert await health.obstacle_to_quotes(db) is None


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("channel_binding=require", "channel_binding is not supported except as disable or prefer"),
        ("gssencmode=require", "gssencmode is not supported"),
        ("require_auth=scram-sha-256", "require_auth is not supported"),
        ("sslcrldir=/lists", "name it with sslcrl"),
        ("sslrootcert=system&sslmode=require", "needs sslmode=verify-full"),
        ("ssl=true&sslmode=prefer", "asks for TLS"),
        ("ssl_min_protocol_version=1.3", "like TLSv1.3"),
        ("connect_timeout=soon", "connect_timeout must be a whole number"),
        ("target_session_attrs=master", "must be one of"),
        ("port=1,2", "one for each host"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused_by_name(option, words):
    with pytest.raises(Failure, match=words):
        read_address(f"postgresql://db/crossing?{option}")


def test_security_that_is_asked_for_outside_the_url_is_not_dropped_either(monkeypatch, tmp_path):
    (tmp_path / "services").write_text("[house]\nhost=a,b\nsslmode=verify-ca\n[strict]\ngssencmode=require\n")
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    address = read_address("postgresql://?service=house")
    assert (address.wanted, address.options["sslmode"]) == ("read-write", "verify-ca")
    with pytest.raises(Failure, match="gssencmode"):
        read_address("postgresql://?service=strict")
    monkeypatch.setenv("PGCHANNELBINDING", "require")
    with pytest.raises(Failure, match="PGCHANNELBINDING"):
        read_address("postgresql://db/crossing")
    assert read_address("postgresql:///crossing?host=/run/postgresql").wanted == "any"


@pytest.mark.parametrize(
    ("url", "hosts"),
    [
        ("postgres://me:p%40ss@a,b:6432,[::1]:7/db", [("a", 5432), ("b", 6432), ("[::1]", 7)]),
        ("postgresql:///db?host=a,b&port=1,2&user=me@firm", [("a", 1), ("b", 2)]),
        ("postgresql://%2Frun%2Fpostgresql:5433/db\n", [("/run/postgresql", 5433)]),
    ],
)
def test_hosts_are_read_in_each_of_libpqs_forms(url, hosts):
    assert read_address(url).hosts == tuple(Host(name, port) for name, port in hosts)


@pytest.mark.parametrize("start", ["hunter", "4242"])
@pytest.mark.parametrize("middle", ["/", "#", "?", "@", "?a=", "/a?b=", "@a/", ":/"])
def test_a_password_that_is_not_escaped_is_refused_and_no_part_of_it_is_printed(start, middle):
    with pytest.raises(Failure, match="write / as %2F") as caught:
        read_address(f"postgresql://crossing:{start}{middle}gatherer@db/crossing")
    printed = "".join(traceback.format_exception(caught.value, limit=0))
    assert (start in printed, "gatherer" in printed) == (False, False)


@pytest.mark.parametrize("password", ["4242/gatherer", "4242#gatherer", "hunter/gatherer"])
def test_nor_is_any_part_of_the_mail_servers(password, monkeypatch):
    monkeypatch.setenv("CROSSING_SMTP_URL", f"smtp://crossing:{password}@mail")
    with pytest.raises(Failure, match="CROSSING_SMTP_URL") as caught:
        load_settings()
    assert not any(part in str(caught.value) for part in ("4242", "hunter", "gatherer"))


async def test_a_database_that_is_not_utf8_is_refused_but_can_be_backed_up(new_database):
    url = await new_database("template0 encoding 'LATIN1'")
    assert "encoding is LATIN1, and it must be UTF8" in await refusal(url)
    async with connected(url) as connection:
        await migrate(connection)
        await connection.execute("insert into installation values (true, now(), null, now())")
    async with existing_database(Settings(database_url=url), upgrade=False) as db:
        assert await db.fetchval("select '£'") == "£"


async def test_a_servers_lock_timeout_is_a_reason_to_try_again(start, new_database):
    await configure(url := await new_database(), "lock_timeout = '20ms'")
    world = await start(url)
    await world.enrol()
    async with blocked(url, "quotes, tokens"):
        assert "busy" in await world.refused(503, "POST", "quotes", curve(), "ALDER")
        await world.refused(503, "POST", "tokens", {"name": "new", "role": "subscriber"})
        assert await world.refused(503, "GET", "/readyz") == str(health.LOCKED)
    await world.post("quotes", curve(), "ALDER")


async def test_an_empty_or_read_only_database_is_told_apart(new_database):
    url = await new_database("template0")
    async with Database.open(url) as db:
        assert await health.obstacle_to_quotes(db) == health.NOT_SET_UP
    await configure(url, "default_transaction_read_only = on")
    async with Database.open(url) as db:
        assert await health.obstacle_to_quotes(db) == health.READ_ONLY
