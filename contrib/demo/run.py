"""Running the demo in a throwaway sandbox, and printing what happened."""

import asyncio
import shlex
import shutil
import socket
import sys
import tempfile
from contextlib import suppress
from datetime import UTC, datetime, time
from pathlib import Path

import aiohttp
from pydantic import SecretStr

from contrib.access import new_secret
from contrib.cli import tables
from contrib.cli.output import records, say, table
from contrib.demo.market import BANKS, FIRST_DAY, LAST_DAY, Market
from contrib.demo.story import Story
from contrib.settings import Settings
from contrib.store.embedded import Embedded
from contrib.wiring import keep_working, listen, open_service, stop_signal
from crossing.dates import DAY

SHOWN_INDEX, SHOWN_BANK = "UKRPI", "CORAL"


def free_port(wanted: int) -> int:
    """The port if it is free, else 0, for any."""
    with suppress(OSError), socket.create_server(("127.0.0.1", wanted)):
        return wanted
    return 0


async def run_demo(port: int, keep_serving: bool) -> None:
    """The user's own settings are ignored, so that the demo can touch no real database and send no mail."""
    stop, operator = stop_signal(), new_secret()
    settings = Settings.model_construct(bootstrap_token=SecretStr(operator), rate_limit=0)
    start = datetime.combine(FIRST_DAY - DAY, time(21), UTC)
    say(f"Simulating {len(BANKS)} banks from {FIRST_DAY} to {LAST_DAY}. All names and rates are simulated.")
    with tempfile.TemporaryDirectory(prefix="crossing-demo-") as folder, Embedded(Path(folder)) as embedded:
        async with (
            open_service(settings, embedded.url, start) as (service, _),
            listen(service, "127.0.0.1", port) as address,
            keep_working(service, embedded),
            aiohttp.ClientSession(address) as session,
        ):
            story = Story(session, Market(service.book.facts.rulebook.latest), {"operator": operator})
            telling, stopping = asyncio.create_task(_tell(story)), asyncio.create_task(stop.wait())
            await asyncio.wait((telling, stopping), return_when=asyncio.FIRST_COMPLETED)
            if not telling.cancel():
                telling.result()
                if keep_serving:
                    _invite(story, address)
                    await stopping


async def _tell(story: Story) -> None:
    await story.set_up()
    await story.run_quarter()
    tables.show_panel(await story.call("GET", f"panels/{SHOWN_INDEX}/{FIRST_DAY}"))
    tables.show_prices(await story.call("GET", f"prices/{SHOWN_INDEX}/{LAST_DAY - DAY}"))
    records("Notices", await story.items("notices"), "date index group kind reason count")
    say("\nCrossings")
    for crossing in await story.items("crossings"):
        working = await story.call("GET", f"closes/{crossing['index']}/{crossing['date']}/working")
        [coupon] = [each for each in working["coupons"] if each["offender"] == crossing["offender"]]
        cap = (
            f"capped at {coupon['cap_bp']} bp from the price"
            if coupon["capped"]
            else f"within the {coupon['cap_bp']} bp cap"
        )
        say(
            f"{crossing['date']}  {crossing['index']} {crossing['tenor']}: {crossing['offender']} "
            f"{crossing['offender_side']}s {crossing['fixed_rate']}% fixed on {crossing['currency']} "
            f"{crossing['notional']:,}, facing {crossing['counterparty']} ({crossing['status']})",
            f"    ({'ascribed ' if coupon['ascribed'] else ''}quote {coupon['quote']} + price {coupon['price']}) / 2 "
            f"= {coupon['midpoint']}, {cap}",
        )


def _invite(story: Story, address: str) -> None:
    roles = (f"contributor {SHOWN_BANK}", f"member_compliance {SHOWN_BANK}", "operator", "compliance", "subscriber")
    table(
        f"Sign in at {address}/login with one of these tokens",
        ("role", "token"),
        ((role, story.tokens[role]) for role in roles),
    )
    crossing = "crossing" if shutil.which("crossing") else shlex.quote(str(Path(sys.executable).with_name("crossing")))
    say(
        f"\nIt is 15:45 in London on {LAST_DAY}, and {SHOWN_BANK} has not delivered: paste its curve at /desk.",
        "Or, from another terminal:",
        f"  export CROSSING_URL={address} CROSSING_TOKEN={story.tokens['operator']}",
        f"  {crossing} today",
        f"  {crossing} clock {LAST_DAY}T16:30:00+01:00",
        f"  {crossing} close show {SHOWN_INDEX}",
        f"\nServing on {address}. Ctrl-C stops it, and throws the sandbox away.",
    )
