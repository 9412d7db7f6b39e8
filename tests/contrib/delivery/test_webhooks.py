"""Webhooks through a firm's proxy, to endpoints that ask for time, go away or change their secrets."""

import base64
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from contrib.delivery.channels import Undelivered
from contrib.delivery.proxies import proxy_for
from contrib.delivery.webhooks import open_session, try_webhook
from tests.contrib.delivery.test_dispatcher import deliveries, hook
from tests.contrib.peers import Proxy, WebhookReceiver, serving_with


@pytest.fixture
def variables(monkeypatch):
    for name in ("https_proxy", "no_proxy", "HTTPS_PROXY", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    return monkeypatch.setenv


async def test_a_webhook_goes_through_the_proxy_unless_it_is_exempt(start, certified, variables):
    authorization, ca = "Basic " + base64.b64encode(b"me:p/w").decode(), certified / "certificate.pem"
    async with WebhookReceiver(serving_with(certified)) as bank, Proxy(authorization) as proxy:
        world = await start(webhook_ca=ca)
        await world.enrol()
        await hook(world, bank, "CEDAR")
        variables("HTTPS_PROXY", f"http://me:hunter2@{proxy.address}")
        await world.deliver()
        assert [each["error"] for each in await world.items("deliveries")] == ["the proxy answered 407"]

        variables("HTTPS_PROXY", f"me:p%2Fw@{proxy.address}")
        await world.at("2016-02-01T09:01:00Z")
        await world.deliver()
        [post] = bank.posts
        assert proxy.targets == [bank.url("").split("/")[2]]
        assert not {"Authorization", "Proxy-Authorization"} & post.headers.keys()
        async with open_session(None) as trusting_only_the_system:
            with pytest.raises(Undelivered, match="not trusted: self-signed"):
                await try_webhook(trusting_only_the_system, bank.url("CEDAR"))

        variables("NO_PROXY", "127.0.0.1")
        await world.day("2016-02-01")
        await world.deliver()
        assert (len(proxy.targets), len(bank.of_type("price"))) == (2, 1)


def test_no_proxy_takes_domains_ports_and_networks(variables):
    variables("HTTPS_PROXY", "http://proxy.example:3128")
    variables("NO_PROXY", ".firm.example, bank.example:8443,192.0.2.0/24,::1")
    for host in ("a.FIRM.example", "firm.example", "bank.example:8443", "192.0.2.7", "[::1]:8443"):
        assert proxy_for(f"https://{host}/hook") is None, host
    for host in ("infirm.example", "bank.example", "198.51.100.7"):
        assert proxy_for(f"https://{host}/hook") == "http://proxy.example:3128", host
    assert proxy_for("http://127.0.0.1/hook") is None
    for wrong in ("socks5://proxy.example", "http://me:12/hunter2@proxy.example", "http://proxy.example:port"):
        variables("HTTPS_PROXY", wrong)
        with pytest.raises(Undelivered, match="HTTPS_PROXY is not like"):
            proxy_for("https://bank.example/")


async def test_retry_after_is_honoured_but_a_notice_is_tried_again_within_its_hour(world, hooks):
    async def sent_at(time, retry_after=None):
        hooks.statuses["CEDAR"] = 429 if retry_after else 200
        hooks.headers, hooks.posts = {"Retry-After": retry_after or ""}, []
        await world.at(f"2016-02-01T{time}Z")
        await world.deliver()
        return [post.json["type"] for post in hooks.posts]

    await hook(world, hooks, "CEDAR")
    await world.day("2016-02-01", CEDAR=5)
    assert await sent_at("16:30:00", "600") == ["market_deviation"]
    assert await sent_at("16:39:00") == []
    in_five_minutes = format_datetime(datetime.now(UTC) + timedelta(minutes=5), usegmt=True)
    assert await sent_at("16:40:00", in_five_minutes) == ["market_deviation"]
    assert await sent_at("16:44:00") == []
    assert await sent_at("16:45:00", "soon") == ["market_deviation", "standing", "reminder", "price"]
    assert await sent_at("16:46:00", "9" * 400) == ["market_deviation"]
    assert await sent_at("17:24:00") == []
    assert await sent_at("17:25:00") == ["market_deviation"]
    assert await sent_at("17:46:00") == ["standing", "reminder", "price"]


async def test_nothing_more_is_posted_after_a_410_until_an_operator_acts(world, hooks):
    async def cedar():
        return next(each for each in await world.items("members") if each["member"] == "CEDAR-LDN")

    await hook(world, hooks, "CEDAR")
    hooks.statuses["CEDAR"] = 410
    await world.day("2016-02-01", CEDAR=5)
    await world.deliver()
    [notice] = await deliveries(world)
    assert (len(hooks.posts), notice["status"], (await cedar())["reachable"]) == (1, "failed", False)
    [alert] = await world.told("operator", "webhook_gone")
    assert alert["subject"] == "The webhook of CEDAR-LDN is gone"
    await world.day("2016-02-02")
    assert not await world.items("deliveries", status="pending")

    for status in (410, 200):
        hooks.statuses["CEDAR"] = status
        await world.post(f"deliveries/{notice['id']}/resend")
        await world.deliver()
        assert (await cedar())["reachable"] == (status == 200)
    assert len(hooks.posts) == 3


async def test_an_old_secret_signs_for_a_day_unless_the_webhook_was_removed(world, hooks):
    async def accepted(instant, *secrets):
        await world.at(instant)
        [first, *_] = await world.items("deliveries")
        await world.post(f"deliveries/{first['id']}/resend")
        await world.deliver()
        return [is_signed(hooks.posts[-1], secret) for secret in secrets]

    def is_signed(post, secret):
        try:
            return bool(Webhook(secret).verify(post.body, post.headers))
        except WebhookVerificationError:
            return False

    first = await hook(world, hooks, "CEDAR")
    rotated = await world.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("CEDAR")})
    assert rotated["old_secret_until"] == "2016-02-02T09:00:00+00:00"
    await world.at("2016-02-01T12:00:00Z")
    second, third = rotated["secret"], await hook(world, hooks, "CEDAR")
    assert await accepted("2016-02-02T08:59:59Z", first, second, third) == [True, True, True]
    assert await accepted("2016-02-02T09:00:00Z", first, second, third) == [False, True, True]
    await world.ok("DELETE", "members/CEDAR-LDN/webhook")
    fourth = await hook(world, hooks, "CEDAR")
    assert await accepted("2016-02-02T09:00:00Z", second, third, fourth) == [False, False, True]
