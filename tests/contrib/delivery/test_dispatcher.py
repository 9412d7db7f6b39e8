import asyncio
from datetime import UTC, datetime, timedelta
from itertools import accumulate

import pytest
from standardwebhooks import Webhook

from contrib.delivery.dispatcher import WAITS
from tests.contrib.processes import eventually
from tests.contrib.world import set_wall_clock


async def hook(world, hooks, group):
    return (await world.ok("PUT", f"members/{group}-LDN/webhook", {"url": hooks.url(group)}))["secret"]


async def deliveries(world):
    [notice] = await world.items("notices")
    return (await world.get(f"notices/{notice['id']}", "CEDAR"))["deliveries"]


async def test_a_notice_explains_itself_by_mail_and_its_time_from_the_snap_is_recorded(start, mail):
    world = await start(smtp_url=mail.url)
    await world.enrol()
    await world.day("2016-02-01", CEDAR=3.5)
    await world.at("2016-02-01T16:31:30Z")
    await world.deliver()
    [letter] = mail.with_subject("Market Deviation Notice: UKRPI, 2016-02-01")
    assert letter["To"] == "cedar-ldn@example.com"
    text = letter.get_content()
    assert (
        "At 10Y your quote of 3.085% was 3.5 bp above the End of Day Price of 3.0500%. The threshold is 3 bp." in text
    )
    assert "number 1 on UKRPI this calendar month. At number 4 your group must enter into a Crossing" in text
    assert [(each["status"], each["seconds_from_snap"]) for each in await deliveries(world)] == [("delivered", 90)]


async def test_a_webhook_keeps_its_id_across_attempts_and_only_2xx_succeeds(world, hooks):
    secret = await hook(world, hooks, "CEDAR")
    await world.day("2016-02-01", CEDAR=5)
    for minute, status in enumerate((500, 302, 307, 404, 204, 204), 31):
        hooks.statuses["CEDAR"] = status
        await world.deliver()
        await world.deliver()  # too soon for another attempt
        await world.at(f"2016-02-01T16:{minute}:00Z")
    attempts = hooks.of_type("market_deviation")
    assert [post.name for post in attempts] == ["CEDAR"] * 5
    assert len({post.headers["webhook-id"] for post in attempts}) == 1
    assert {Webhook(secret).verify(post.body, post.headers)["data"]["count"] for post in attempts} == {1}
    assert (await deliveries(world))[0]["status"] == "delivered"


def test_retries_are_at_most_five_minutes_apart_in_the_first_hour():
    early = [wait for wait, ended in zip(WAITS, accumulate(WAITS), strict=True) if ended - wait < timedelta(hours=1)]
    assert max(early) == timedelta(minutes=5)
    assert len(early) < len(WAITS)


async def test_a_delivery_ends_in_a_visible_failure_and_can_be_resent_to_a_new_address(world, hooks):
    await hook(world, hooks, "CEDAR")
    hooks.statuses["CEDAR"] = 503
    await world.day("2016-02-01", CEDAR=5)
    for hours in range(len(WAITS) + 1):
        assert not await world.items("deliveries", status="failed")
        await set_wall_clock(world.url, (datetime.now(UTC) + timedelta(hours=hours)).isoformat())
        await world.deliver()
    [failed] = await deliveries(world)
    assert (failed["status"], failed["error"]) == ("failed", "the endpoint answered 503")
    assert any(failed["id"] in alert["text"] for alert in await world.told("operator", "delivery_failed"))

    await world.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("mended")})
    await world.post(f"deliveries/{failed['id']}/resend")
    await world.deliver()
    assert (hooks.posts[-1].name, (await deliveries(world))[0]["status"]) == ("mended", "delivered")


async def test_the_operators_are_alerted_once_before_a_notices_hour_runs_out(start, mail):
    world = await start(smtp_url=mail.url)
    await world.enrol()
    mail.down()
    await world.day("2016-02-01", CEDAR=5)
    for time, alerts in (("17:09:59", 0), ("17:10:00", 1), ("17:20:00", 1)):
        await world.at(f"2016-02-01T{time}Z")
        await world.deliver()
        assert len(await world.told("operator", "notice_late")) == alerts


async def test_one_hung_endpoint_delays_nobody_else(world, hooks):
    for group in ("ALDER", "CEDAR"):
        await hook(world, hooks, group)
    hooks.hung.add("ALDER")
    await world.day("2016-02-01", ALDER=None, CEDAR=None)
    delivering = asyncio.create_task(world.deliver())

    async def served():
        return [post.name for post in hooks.of_type("non_performance")]

    assert await eventually(served) == ["CEDAR"]
    assert not any(each["error"] for each in await world.items("deliveries"))
    hooks.release.set()
    await delivering
    assert await served() == ["CEDAR", "ALDER"]


async def test_two_replicas_send_each_message_once(world, start, hooks):
    other = await start(world.url)
    await hook(world, hooks, "CEDAR")
    await world.at("2016-02-05T17:00:00Z")
    await asyncio.gather(world.deliver(), other.deliver())
    sent = sorted(post.headers["webhook-id"] for post in hooks.posts)
    assert sent == sorted(f"msg_{each['message'].replace('-', '')}" for each in await world.items("deliveries"))
    assert len(sent) > 20


async def test_a_reason_cannot_add_a_mail_header(start, mail):
    world = await start(smtp_url=mail.url, alert_email="operations@example.com")
    await world.enrol()
    await world.declare(
        {"kind": "exemption", "start": "2016-02-01", "reason": "é\nBcc: x@example.com\n.\n"}, who="ALDER"
    )
    await world.deliver()
    [letter] = mail.with_subject("Waiting for a decision")
    assert letter["Bcc"] is None
    assert "Bcc: x@example.com" in letter.get_content()


@pytest.mark.parametrize("url", ["http://bank.example/hook", "ftp://bank.example/", "not a url"])
async def test_a_webhook_must_be_https(world, url):
    assert "url" in await world.refused(422, "PUT", "members/ALDER-LDN/webhook", {"url": url})
