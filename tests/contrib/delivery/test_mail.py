"""Mail through relays as firms have them."""

import email
import email.policy
import random
from uuid import uuid4

import pytest
from aiosmtpd.smtp import AuthResult
from pydantic import AnyUrl

from contrib.delivery.letters import letter
from contrib.delivery.mail import RelayFailed, send_mail
from contrib.delivery.watch import Watch
from contrib.errors import Failure
from contrib.settings import load_settings
from tests.contrib.peers import MailServer, serving_with

MESSAGE = {"id": uuid4(), "subject": "Hello", "body": "£1"}
ENCODED = "=?utf-8?q?x=0D=0AX-Zq:_1?="


async def outcome(server, url=None, **options):
    try:
        await send_mail(AnyUrl(url or server.url), "house@example.com", "bank@example.com", MESSAGE, **options)
    except RelayFailed as error:
        return f"{error} {error.mend}"
    return "encrypted" if server.encrypted[-1] else "plain"


async def test_each_tls_mode_gives_what_it_promises_and_no_less(certified, mail):
    tls, ca = serving_with(certified), certified / "certificate.pem"
    async with MailServer(tls_context=tls) as upgrading, MailServer(tls) as implicit:
        for server in (upgrading, implicit):
            for mode in ("auto", "required"):
                assert "self-signed certificate Name the file" in await outcome(server, tls=mode)
                assert await outcome(server, tls=mode, ca=ca) == "encrypted"
            assert await outcome(server, tls="unverified") == "encrypted"
        assert await outcome(upgrading, tls="none") == "plain"
        assert "mismatch" in await outcome(upgrading, f"smtp://localhost:{upgrading.port}", ca=ca)
    assert await outcome(mail) == "plain"
    for mode in ("required", "unverified"):
        assert "Turn TLS on" in await outcome(mail, tls=mode)
    assert "needs smtps://" in await outcome(mail, f"smtps://127.0.0.1:{mail.port}")
    assert len(mail.received) == 1


@pytest.mark.filterwarnings("ignore:Session.login_data")
async def test_a_wrong_password_is_named_as_the_cause_and_not_shown(certified):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == b"p/w", handled=False)

    async with MailServer(tls_context=serving_with(certified), authenticator=check, auth_required=True) as relay:
        at = f"@127.0.0.1:{relay.port}"
        assert await outcome(relay, f"smtp://me:p%2Fw{at}", tls="unverified") == "encrypted"
        refusal = await outcome(relay, f"smtp://me:hunter2{at}", tls="unverified")
        assert "refused the user or password" in refusal
        assert "hunter2" not in refusal
        assert "refused the sender: 530" in await outcome(relay, tls="unverified")


def test_settings_that_would_weaken_each_other_are_refused(certified, monkeypatch):
    for given, words in (
        ({"TLS": "none", "URL": "smtps://mail.example"}, "none needs smtp://"),
        ({"TLS": "none", "URL": "smtp://me:secret@mail.example"}, "would cross the network unencrypted"),
        ({"TLS": "unverified", "CA": certified / "certificate.pem"}, "CROSSING_SMTP_CA would not be used"),
        ({"TLS": "yes"}, "CROSSING_SMTP_TLS: Input should be 'auto', 'required'"),
        ({"CA": certified / "key.pem"}, "holds no certificate"),
        ({"CA": certified / "absent"}, "CROSSING_SMTP_CA: .*absent: No such file"),
    ):
        for name in ("TLS", "URL", "CA"):
            monkeypatch.setenv(f"CROSSING_SMTP_{name}", str(given.get(name, "")))
        with pytest.raises(Failure, match=words):
            load_settings()


async def test_a_relay_that_is_not_trusted_is_reported_before_any_notice_and_until_it_is_mended(
    start, certified, caplog
):
    async with MailServer(tls_context=serving_with(certified)) as relay:
        world = await start(smtp_url=relay.url)
        await world.enrol()
        await Watch(world.service).try_the_relay()
        assert not any(each["reachable"] for each in await world.items("members"))
        await world.deliver()
        [alert] = await world.told("operator", "mail_failing")
        assert "self-signed" in alert["text"]
        [line] = [each.getMessage() for each in caplog.records if each.name.startswith("contrib")]
        assert line.startswith("Mail cannot be sent.")
        assert "CROSSING_SMTP_CA" in line
        assert "crossing_mail_server_failing 1" in await world.get("/metrics")

        relay.unknown.add("cedar-ldn@example.com")
        world = await start(world.url, smtp_url=relay.url, smtp_ca=certified / "certificate.pem")
        await world.at("2016-02-01T09:01:00Z")
        await world.deliver()
    assert len(relay.with_subject("Your standing on UKRPI")) == 5
    assert "crossing_mail_server_failing 0" in await world.get("/metrics")
    assert {each["member"]: each["problems"] for each in await world.items("members") if not each["reachable"]} == {
        "CEDAR-LDN": ["mail: the mail server answered 550 cedar-ldn@example.com is unknown"]
    }
    assert "cedar" not in "".join(each.getMessage() for each in caplog.records if each.name.startswith("contrib"))
    await world.post("members", "member,group,name,kind,email\nCEDAR-LDN,CEDAR,Cedar,SCM,desk@example.com")
    assert all(each["reachable"] for each in await world.items("members"))


async def test_a_groups_id_reaches_the_subject_as_it_is_written(start, mail):
    world = await start(smtp_url=mail.url, alert_email="operations@example.com")
    await world.post("members", [{"member": "X", "group": ENCODED, "name": "X", "kind": "SCM"}])
    await world.issue("X", "member_compliance", "X")
    await world.declare({"kind": "exemption", "start": "2016-02-01", "reason": "Ill."}, who="X")
    await world.deliver()
    [received] = mail.with_subject(ENCODED)
    assert received["X-Zq"] is None


def test_no_subject_or_address_adds_a_header_or_is_decoded():
    pieces = [ENCODED, "=?utf-8?b?DQpCY2M6IHg=?=", "=?", "?=", "é", " ", "\r\nBcc: x", "\u2028", "\0", "w" * 70, "a b,"]
    chance = random.Random(60)
    for _ in range(300):
        subject = "S" + "".join(chance.choices(pieces, k=chance.randrange(12)))
        local = chance.choice(["desk", "=?utf-8?q?x=0D=0ABcc=3A_y?="])
        raw = letter("house@example.com", f"{local}@example.com", MESSAGE | {"subject": subject})
        read = email.message_from_bytes(raw, policy=email.policy.default)
        assert read.keys()[:6] == ["From", "To", "Subject", "Date", "Message-ID", "Auto-Submitted"]
        assert len(read.keys()) == 9
        assert read["Subject"].split() == subject.replace("\0", " ").split()
        assert [each.username for each in read["To"].addresses] == [local]
        assert (raw.isascii(), read.get_content()) == (True, "£1\r\n")
