"""Running the demo in a throwaway sandbox, and printing what happened."""

import asyncio
import socket
import tempfile
from contextlib import suppress
from datetime import UTC, datetime, time
from pathlib import Path

import aiohttp
from pydantic import SecretStr

from contrib.app.fix import accept_fix
from contrib.app.process import keep_working, listen, open_service, stop_signal
from contrib.audit.verify import verify
from contrib.common.access import new_secret
from contrib.demo.market import BANKS, FIRST_DAY, LAST_DAY, Market
from contrib.demo.story import Story
from contrib.demo.summary import invite, tell_what_happened
from contrib.errors import Failure
from contrib.service.core import Service
from contrib.settings import Settings
from contrib.store.embedded import Embedded
from contrib.terminal.output import say
from crossing.dates import DAY


def free_port(wanted: int) -> int:
    """The port if it is free, else 0, for any."""
    with suppress(OSError), socket.create_server(("127.0.0.1", wanted)):
        return wanted
    return 0


async def run_demo(port: int, keep_serving: bool) -> None:
    """The user's own settings are ignored, so that the demo can touch no real database and send no mail."""
    stop, operator = stop_signal(), new_secret()
    settings = Settings.model_construct(bootstrap_token=SecretStr(operator), rate_limit=0, spec=Path("recommended"))
    start = datetime.combine(FIRST_DAY - DAY, time(21), UTC)
    say(f"Simulating {len(BANKS)} banks from {FIRST_DAY} to {LAST_DAY}. All names and rates are simulated.")
    with tempfile.TemporaryDirectory(prefix="crossing-demo-") as folder, Embedded(Path(folder)) as embedded:
        async with (
            open_service(settings, embedded.url, start) as (service, _),
            listen(service, "127.0.0.1", port) as address,
            accept_fix(service, embedded.url, "127.0.0.1", 0) as fix_port,
            keep_working(service, embedded),
            aiohttp.ClientSession(address) as session,
        ):
            settings.public_url = address
            story = Story(session, Market(service.cache.facts.rulebook.latest), {"operator": operator})
            story.address, story.fix_port = address, fix_port
            telling, stopping = asyncio.create_task(_tell(story, service)), asyncio.create_task(stop.wait())
            await asyncio.wait((telling, stopping), return_when=asyncio.FIRST_COMPLETED)
            if not telling.cancel():
                telling.result()
                if keep_serving:
                    invite(story, address)
                    await stopping


async def _tell(story: Story, service: Service) -> None:
    await story.set_up()
    await story.run_quarter()
    await tell_what_happened(story)
    async with service.pools.work.snapshot() as snapshot:
        found = await verify(snapshot)
    if found.differences:
        raise Failure("\n".join([*found.differences, "The demo's record is NOT intact."]))
    counts = f"{found.statements} statements, {found.panels} panels and {found.closes} closes"
    say(f"Verified: {counts} recomputed to the digit. The record is intact.")
