"""The commands for tokens and grants."""

import asyncio
import json

from contrib.cli import app

ISSUERS = '[alder]\nurl = "https://login.alder.example"\nmembers = ["ALDER-LDN"]\naudience = "api"'


async def test_an_operator_grants_and_a_banks_compliance_looks_after_its_own(start, monkeypatch, capfd, tmp_path):
    (tmp_path / "issuers.toml").write_text(ISSUERS)
    world = await start(issuers=tmp_path / "issuers.toml")
    await world.enrol()
    monkeypatch.setenv("CROSSING_URL", world.address)

    async def run(line, who="ALDER compliance"):
        monkeypatch.setenv("CROSSING_TOKEN", world.tokens[who])
        await asyncio.to_thread(app, line.split(), standalone_mode=False)
        return capfd.readouterr().out.strip()

    order = "--role contributor --member ALDER-LDN --provider alder --subject e-1 --network 192.0.2.0/24"
    assert "Engine is granted" in await run(f"tokens grant Engine {order}", "operator")
    desk, _, engine = json.loads(await run("tokens list --json"))
    assert (engine["subject"], engine["networks"]) == ("e-1", ["192.0.2.0/24"])
    secret = await run(f"tokens rotate {desk['id'][:8]} --overlap-hours 0")
    assert [(await world.request("GET", "status", who=who)).status for who in (secret, "ALDER")] == [200, 401]
    await run(f"tokens networks {engine['id']} any")
    await run(f"tokens revoke {engine['id']}")
    engine = json.loads(await run("tokens list --json"))[2]
    assert (engine["status"], engine["networks"]) == ("revoked", [])
    assert "127.0.0.1" in await run("tokens list")
    await world.get("previews/UKRPI", "compliance")
    assert "preview" in await run("readings")
