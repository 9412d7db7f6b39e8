"""The metrics and the log: that they tell the truth, and nothing about any group."""

import json
import re
import subprocess
import sys

from prometheus_client.parser import text_string_to_metric_families
from yarl import URL

from contrib.delivery.dispatcher import WAITS
from tests.contrib.conftest import run_sql
from tests.contrib.limits.wire import connect
from tests.contrib.world import GROUPS, MONDAY, PANEL, curve, set_wall_clock

OVERDUE = "crossing_close_overdue_seconds"
THIN = "crossing_key_tenors_not_from_panel"
NOTICE_AGE = "crossing_undelivered_notice_age_seconds"


async def scrape(users):
    """Each value, by its name and then its labels' values in the order of their names."""
    families = text_string_to_metric_families(await users.get("/metrics", who=None))
    return {
        (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in families
        for sample in family.samples
    }


async def test_requests_are_counted_by_their_routes_template(world):
    await world.quote()
    await world.refused(404, "DELETE", "members/ELM-LDN/webhook")
    await world.refused(404, "GET", "/ALDER/3.05")
    await world.refused(405, "PROPFIND", "quotes")
    counts = {key[1:]: n for key, n in (await scrape(world)).items() if key[0] == "crossing_http_requests_total"}
    assert counts["POST", "/v1/quotes", "201"] == len(PANEL)
    assert {key: n for key, n in counts.items() if key[2] >= "400"} == {
        ("DELETE", "/v1/members/{member}/webhook", "404"): 1,
        ("other", "other", "404"): 1,
        ("other", "other", "405"): 1,
    }


async def test_every_replica_sees_an_overdue_close_until_one_has_run_it(start, new_database):
    await set_wall_clock(url := await new_database(), MONDAY)
    first, second = await start(url, sandbox=None), await start(url, sandbox=None)
    assert (await scrape(second))[OVERDUE, "UKRPI"] == 0
    await set_wall_clock(url, "2016-02-01T16:40:00Z")
    metrics = await scrape(second)
    assert (metrics[OVERDUE, "UKRPI"] >= 600, metrics[OVERDUE, "USCPI"]) == (True, 0)
    await first.service.scheduler.catch_up()
    assert (await scrape(second))[OVERDUE, "UKRPI"] == 0


async def test_key_tenors_that_the_panel_did_not_price_are_counted_by_their_source(world):
    async def thin_after(day, **bp):
        await world.day(day, **bp)
        metrics = await scrape(world)
        return [metrics[THIN, "UKRPI", source] for source in ("alternative", "previous", "none")]

    three_absent = dict.fromkeys(PANEL[:3])
    assert await thin_after("2016-02-01", **three_absent) == [0, 0, 5]
    assert await thin_after("2016-02-02") == [0, 0, 0]
    await world.post("alternative", [{"date": "2016-02-03", "index": "UKRPI", "tenor": "10Y", "rate": "3.05"}])
    assert await thin_after("2016-02-03", **three_absent) == [1, 4, 0]


async def test_a_notice_ages_from_its_snap_until_it_arrives_or_fails(world, hooks):
    await world.ok("PUT", "members/CEDAR-LDN/webhook", {"url": hooks.url("cedar")})
    hooks.statuses["cedar"] = 500
    await world.day("2016-02-01", CEDAR=5)
    await world.at("2016-02-01T17:11:00Z")
    metrics = await scrape(world)
    assert (metrics[NOTICE_AGE,], metrics["crossing_deliveries", "failed"]) == (41 * 60, 0)

    await world.sql("update deliveries set attempts = $1 where urgent", len(WAITS))
    await world.deliver()
    later = await scrape(world)
    assert (later[NOTICE_AGE,], later["crossing_deliveries", "failed"]) == (0, 1)
    assert later["crossing_deliveries", "pending"] == metrics["crossing_deliveries", "pending"] - 1


async def test_the_metrics_answer_while_the_database_is_away_and_give_no_old_value(start, postgres):
    world = await start()
    name = URL(world.url.replace("@/", "@host/")).name
    await run_sql(postgres("postgres"), f"alter database {name} allow_connections false")
    await run_sql(
        postgres("postgres"), f"select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = '{name}'"
    )
    metrics = await scrape(world)
    assert metrics["crossing_database_up",] == 0
    assert (OVERDUE, "UKRPI") not in metrics
    await run_sql(postgres("postgres"), f"alter database {name} allow_connections true")
    assert (await scrape(world))["crossing_database_up",] == 1


async def test_neither_the_log_nor_the_metrics_name_a_group_a_quote_or_a_token(serve, new_database):
    house = await serve("--sandbox", MONDAY, database_url=(url := await new_database()))
    await house.enrol()
    await house.day("2016-02-01", CEDAR="7.7731", HAZEL=None)
    await house.refused(422, "POST", "quotes", {"index": "CEDAR", "quotes": {"10Y": "3.127731"}}, "CEDAR")
    await house.refused(422, "PUT", "members/CEDAR-LDN/webhook", {"url": "3.127731"})
    for rubbish in (
        "CEDAR /3.127731 HTTP/1.1\r\n\r\n",
        f"GET /CEDAR HTTP/1.1\r\nBearer {house.tokens['CEDAR']}\r\n\r\n",
    ):
        async with connect(house) as wire:
            wire.send(rubbish)
            assert (await wire.answer())[0] == 400
    # PostgreSQL's complaint then holds the whole row.
    await run_sql(url, "alter table quotes add check (group_id <> 'CEDAR') not valid")
    failure = await house.refused(500, "POST", "quotes", curve("7.7731"), "CEDAR")
    metrics = await house.get("/metrics", who=None)
    await house.stop()

    log = house.log.read_text()
    lines = [json.loads(line) for line in log.splitlines()]
    assert "closed UKRPI for 2016-02-01" in [line["message"] for line in lines]
    [[error]] = [line["errors"] for line in lines if line["level"] != "info"]
    assert (error["type"], error["sqlstate"]) == ("CheckViolationError", "23514")
    assert any(frame.startswith("contrib.operations.quotes:") for frame in error["frames"])
    assert 'route="/v1/quotes",status="500"} 1.0' in metrics
    secrets = "|".join([*GROUPS, r"\b3\.?127731\b", *map(re.escape, house.tokens.values())])
    assert not re.findall(secrets, log + metrics + failure, re.IGNORECASE)


MISHAPS = """
import asyncio, logging, sys, threading, warnings
from contrib.common.logs import start_logging

def fail(secret):
    try:
        raise KeyError(secret)
    except KeyError as error:
        raise ValueError(secret) from error

class Finalized:
    def __del__(self):
        fail(secret)

async def in_a_callback():
    asyncio.get_running_loop().call_soon(fail, secret)
    await asyncio.sleep(0)

start_logging()
secret = sys.argv[1]
asyncio.run(in_a_callback())
logging.getLogger("aiohttp.server").error("Error handling request from %s", secret)
logging.getLogger("contrib").error("too few places", secret)
warnings.warn(secret)
Finalized()
(thread := threading.Thread(target=fail, args=[secret])).start()
thread.join()
fail(secret)
"""


def test_what_libraries_and_python_itself_report_is_logged_without_its_words():
    log = subprocess.run([sys.executable, "-c", MISHAPS, "CEDAR"], capture_output=True, text=True).stderr
    lines = [json.loads(line) for line in log.splitlines()]
    assert [line["logger"] for line in lines] == [
        "asyncio",
        "aiohttp.server",
        "py.warnings",
        *["contrib.logs"] * 3,
    ]
    assert [error["type"] for error in lines[-1]["errors"]] == ["ValueError", "KeyError"]
    assert "CEDAR" not in log
