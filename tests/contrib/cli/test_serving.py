import re

from tests.contrib.processes import crossing
from tests.contrib.world import MONDAY


async def test_the_demo_prints_a_quarter_and_touches_none_of_the_users_settings():
    out = (await crossing("demo", "--no-serve", database_url="not a database", smtp_url="not a server")).out
    assert re.search(
        r"UKRPI panel from 2026-07-01.*End of Day Price.*market_deviation.*non_performance", out, re.DOTALL
    )
    assert "(quote 3.4944 + price 3.1598) / 2 = 3.3271, capped at 15 bp" in out
    assert "was rescinded and its crossing waived. CORAL and AMBER were both told." in out
    assert re.search(r"AZURE-NY went to UMBER.*reversed it.*258 closes recomputed.*intact", out, re.DOTALL)
    assert "INDIGO quoted by FIX 4.4, on 66 days." in out
    assert re.search(r"TEAL quoted by the Python client, on 66 days\..*the signature checks", out)
    assert re.search(r"Each currency nets to nothing.*Verified: \d{3} statements", out, re.DOTALL)
    assert "Quotes that lean with the bank's position: INDIGO on HICPXT\n" in out
    assert len(out.splitlines()) < 22


async def test_a_first_token_is_shown_once_and_a_sandbox_keeps_its_clock(serve, new_database):
    server = await serve("--sandbox", MONDAY, database_url=await new_database("template0"), bootstrap_token=None)
    server.tokens["operator"] = re.search(r"crx_\S+", server.printed)[0]
    await server.at("2016-02-03T10:00:00Z")
    assert await server.stop() == 0
    await server.start()
    assert "crx_" not in server.printed
    assert (await server.get("status"))["now"] == "2016-02-03T10:00:00+00:00"


async def test_a_database_on_the_real_clock_never_becomes_a_sandbox(start):
    world = await start(sandbox=None)
    refused = await crossing("serve", "--port", 0, "--sandbox", MONDAY, status=1, database_url=world.url)
    assert "can't become a sandbox" in refused.err
