import os
import shutil

import pytest
from playwright.async_api import async_playwright

from tests.contrib.pages.visitors import Person, Visitor

FLAGS = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)
MARKUP = "\"'></textarea><mark id=x>&amp;</mark>"


@pytest.fixture
def visit():
    async def visit(world, who):
        visitor = Visitor(world)
        assert (await visitor.sign_in(who)).status == 303
        return visitor

    return visit


@pytest.fixture
async def troubled(start, tmp_path):
    """Friday morning. LARCH was 40 bp above the price all week, so it owes a report and must cross with ALDER."""
    spec = tmp_path / "spec.toml"
    spec.write_text("[defaults]\nnotices_for_report = 3\n")
    world = await start(spec=spec)
    await world.enrol()
    for day in range(1, 5):
        await world.day(f"2016-02-0{day}", LARCH=40, HAZEL=1.37, ROWAN=-0.83)
    await world.at("2016-02-05T15:00:00Z")
    return world


@pytest.fixture
async def browse():
    """Signs a person in, in real Chromium. The test fails if any console shows an error."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs Chromium on the PATH: `apt-get install chromium`, or your system's package of it"
        )
    errors = []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=FLAGS.split())

        async def browse(world, who):
            page = await browser.new_page(base_url=world.address)
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", errors.append)
            await page.goto("/")
            person = Person(page)
            await person.send("Sign in", token=world.tokens.get(who, who))
            return person

        browse.errors = errors
        yield browse
        await browser.close()
    assert errors == []
