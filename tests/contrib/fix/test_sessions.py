"""Who may log on, what survives a connection, and what a bad connection can cost."""

import logging
import random
import ssl
from contextlib import suppress

import pytest

from contrib.app.fix import accept_fix
from contrib.errors import Failure
from contrib.fix import acceptor, numbering
from contrib.fix.dictionary import Dictionary, Fault
from contrib.fix.wire import Garbled, Stream
from tests.contrib.faults.tools import Relay
from tests.contrib.fix.gateway import open_gateway
from tests.contrib.fix.initiator import Initiator, mass_quote, receipt_of
from tests.contrib.processes import eventually, make_certificate
from tests.contrib.world import curve


async def test_only_a_members_own_contributor_token_logs_on(fix, world, caplog):
    caplog.set_level(logging.INFO)
    for who, words in {"wrong": "not known", "operator": "contributor", "ALDER compliance": "contributor"}.items():
        engine = await fix.connect(who, "ALDER-LDN")
        answer = await engine.log_on()
        assert answer[35] == "5" and words in answer[58]
        assert await engine.receive() is None
        assert await (await engine.connect(fix.port)).log_on() is None, "a session under way would count a Logout"
    assert await (await fix.connect("BIRCH", "BIRCH-NY")).log_on() is None
    assert await world.sql("select from fix_sessions") == []
    assert "HeartBtInt" in (await (await fix.connect()).log_on(interval=301))[58]
    assert "SenderCompID is not" in caplog.text and "ALDER" not in caplog.text and "BIRCH" not in caplog.text


async def test_a_member_has_one_session_and_any_replica_takes_it_over(fix, world, start):
    async with open_gateway(await start(world.url)) as second:
        second.world.tokens = world.tokens
        engine = await fix.log_on()
        first = await engine.quote("1", curve())
        assert await (await second.connect()).log_on(reset=True) is None
        await engine.log_out()

        assert "too low, expecting 4" in (await (await second.connect()).log_on())[58]
        await engine.connect(second.port)
        assert (await engine.log_on())[34] == "5"
        assert (await engine.receive())[36] == "6"
        again = await engine.ask("2", [(7, 2), (16, 2)])
        assert (again[34], again[43], again[122], again[58]) == ("2", "Y", first[52], first[58])

        await world.sql("update fix_sessions set seen_at = seen_at - interval '16 seconds'")
        successor = await fix.log_on()
        assert await engine.ask("1", [(112, "still there?")]) is None
        assert (await successor.ask("2", [(7, 1), (16, 0)]))[36] == "2", "answers outlived a reset"
    assert await world.sql("select from fix_answers") == []


async def test_a_replica_that_stops_logs_its_sessions_out(world):
    async with open_gateway(world) as fix:
        engine = await fix.log_on()
        fix.engines.clear()
    assert "stopping" in (await engine.receive())[58]
    engine.close()
    assert list(map(tuple, await world.sql("select next_in, next_out, holder from fix_sessions"))) == [(2, 3, None)]


async def test_in_a_rush_numbers_are_saved_ahead_and_a_takeover_loses_and_doubles_nothing(fix, world):
    engine, count = await fix.log_on(), numbering.RUSH + 10
    receipts = [receipt_of(await engine.quote(str(number), curve())) for number in range(count)]
    [(next_in, next_out)] = await world.sql("select next_in, next_out from fix_sessions")
    assert next_in < engine.next_out and next_out > engine.next_in

    await world.sql("update fix_sessions set holder = null")
    await (await engine.connect(fix.port)).log_on()
    assert receipt_of(await engine.answer(str(count - 1))) == receipts[-1]
    assert receipt_of(await engine.quote("last", curve()))
    assert len(await world.sql("select from quotes")) == count + 1

    async def is_exact_again():
        await fix.wait(1)
        return await world.sql("select from fix_sessions where next_out = $1", engine.next_in)

    await eventually(is_exact_again)


async def test_a_quote_behind_a_gap_waits_and_is_not_lost_to_a_gap_fill(fix, world):
    engine = await fix.log_on(interval=0)
    engine.encode("0")
    assert (await engine.ask(*mass_quote("1", curve())))[7] == "2"
    assert receipt_of(await engine.ask("4", [(36, 4), (123, "Y")], number=2, header={43: "Y"}))
    engine.encode("0")
    assert (await engine.ask(*mass_quote("2", curve())))[7] == "4"
    await fix.wait(61)
    assert "over a minute old" in (await engine.ask("0", number=4))[58]
    assert len(await world.sql("select from quotes")) == 1


async def test_with_the_database_away_a_quote_is_not_answered_and_is_stored_once_it_is_back(world, start):
    async with Relay.to_database(world.url) as relay, open_gateway(await start(relay.database_url(world.url))) as fix:
        fix.world.tokens = world.tokens
        engine = await fix.log_on()
        relay.cut()
        logout = await engine.ask(*mass_quote("1", curve()))
        assert logout[35] == "5" and "database cannot be reached" in logout[58]
        assert await (await engine.connect(fix.port)).log_on() is None
        await relay.mend()
        await eventually(lambda: world.sql("select from fix_sessions where holder is null"))
        assert (await (await engine.connect(fix.port)).log_on())[34] == "3"
        assert receipt_of(await engine.answer("1"))
    assert len(await world.sql("select from quotes")) == 1


async def test_garbage_silence_and_size_end_only_that_connection(fix, monkeypatch):
    good = await fix.log_on()
    for data in (b"GET / HTTP/1.1\r\n\r\n", b"8=FIX.4.4\x019=5000\x01", b"PROXY " + b"x" * 200):
        stranger = await fix.connect()
        stranger.write(data)
        assert await stranger.receive() is None
    for data, words in {b"8=FIX.4.4\x019=65537\x01": "65,536 bytes", b"8=FIX\x01" * 12_000: "garbled"}.items():
        engine = await fix.log_on("BIRCH")
        engine.write(data)
        assert words in (await engine.receive())[58]
        assert await engine.receive() is None
    monkeypatch.setattr(acceptor, "STRANGERS", 2)
    oldest, *others = [await fix.connect() for _ in range(3)]
    assert await oldest.receive() is None
    await fix.wait(acceptor.LOGON_SECONDS)
    assert [await each.receive() for each in others] == [None, None]
    assert receipt_of(await good.quote("1", curve()))


def test_any_damage_to_a_message_is_a_fault_and_the_stream_recovers_however_it_is_cut():
    rng, engine, dictionary = random.Random(44), Initiator("ALDER-LDN", ""), Dictionary()
    for _ in range(400):
        kind, fields = mass_quote("1", curve())
        for _ in range(rng.randint(1, 3)):
            tag = rng.choice([10, 34, 89, 93, 295, 296, 299, 354, 355, 555, 600, 631, 9999])
            fields.insert(
                rng.randrange(len(fields)), (tag, rng.choice(["", "2", "-1", "99", "²", "a\x01b", "9" * 5000]))
            )
        data = rng.randbytes(rng.randrange(20)) + engine.encode(kind, fields) + engine.encode("1", [(112, "end")])
        stream, found = Stream(), []
        while data:
            size = rng.choice((1, 7, 300))
            stream.buffer += data[:size]
            data = data[size:]
            while True:
                with suppress(Garbled, Fault):
                    if not (message := stream.take()):
                        break
                    dictionary.check(message)
                    found.append(message)
        assert found[-1].fields[112] == "end"


async def test_with_a_certificate_it_speaks_only_tls(world, tmp_path):
    make_certificate(tmp_path)
    settings, engine = world.service.settings, Initiator("ALDER-LDN", world.tokens["ALDER"])
    settings.fix_certificate = tmp_path / "certificate.pem"
    for settings.fix_key, words in ((None, "not a certificate and its key"), (tmp_path / "none", "No such file")):
        with pytest.raises(Failure, match=words):
            await accept_fix(world.service, world.url, "127.0.0.1", 0).__aenter__()
    settings.fix_key = tmp_path / "key.pem"
    async with accept_fix(world.service, world.url, "127.0.0.1", 0) as port:
        assert await (await engine.connect(port)).log_on() is None
        await engine.connect(port, ssl=ssl.create_default_context(cafile=settings.fix_certificate))
        assert (await engine.log_on(reset=True))[141] == "Y"
        assert receipt_of(await engine.quote("1", curve()))
        await engine.log_out()
        engine.close()


async def test_a_token_tied_to_networks_believes_only_a_trusted_proxy(fix, world):
    await world.issue("tied", "contributor", "ALDER-LDN", networks=["192.0.2.0/24"])

    async def log_on_from(address):
        engine = await fix.connect("tied", "ALDER-LDN")
        engine.write(f"PROXY TCP4 {address} 127.0.0.1 40000 9878\r\n".encode())
        return await engine.log_on()

    assert "127.0.0.1 is in none" in (await log_on_from("192.0.2.7"))[58]
    world.service.trusted_proxies = ("127.0.0.1/32",)
    assert "198.51.100.7 is in none" in (await log_on_from("198.51.100.7"))[58]
    assert (await log_on_from("192.0.2.7"))[35] == "A"
