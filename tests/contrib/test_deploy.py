"""The files in deploy/, each checked by its own tool, and the compose file's layout run as plain processes."""

import asyncio
import json
import os
import re
import shlex
import ssl
import subprocess
import sys
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import aiohttp
import yaml

from contrib.settings import Settings
from contrib.store.backup import open_backup
from tests.contrib.processes import COMMAND, environment, eventually, make_certificate, run, spare_port, tool
from tests.contrib.world import GROUPS, MONDAY, PANEL, Users, curve

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def rules():
    return yaml.safe_load((DEPLOY / "alerts.yml").read_text())["groups"][0]["rules"]


def test_each_alert_fires_when_it_should_and_not_before():
    run("promtool", "check", "config", DEPLOY / "prometheus.yml")
    run("promtool", "test", "rules", DEPLOY / "alerts.test.yml")


async def test_every_metric_that_the_rules_use_is_served_and_documented(world):
    await world.day("2016-02-01")
    served = set(re.findall(r"^crossing_\w+", await world.get("/metrics", who=None), re.MULTILINE))
    assert {name for rule in rules() for name in re.findall(r"crossing_\w+", rule["expr"])} == served
    assert served <= set(re.findall(r"crossing_\w+", (ROOT / "docs/deployment.md").read_text()))


async def test_the_metrics_are_as_prometheus_wants_them(world):
    run("promtool", "check", "metrics", input=await world.get("/metrics", who=None))


def test_the_manual_has_every_setting_and_the_runbook_every_alert():
    settings = {f"CROSSING_{name.upper()}" for name in Settings.model_fields}
    assert settings <= set(re.findall(r"CROSSING_\w+", (ROOT / "docs/deployment.md").read_text()))
    for name in ("compose.yaml", "env.example", "Dockerfile", "crossing.service"):
        assert set(re.findall(r"CROSSING_\w+", (DEPLOY / name).read_text())) <= settings

    source = "".join(path.read_text() for path in (ROOT / "contrib").rglob("*.py"))
    alerts = {*re.findall(r'to_house\(\s*"(\w+)"', source), *(rule["alert"] for rule in rules())}
    assert alerts <= set(re.findall(r"`(\w+)`", (ROOT / "docs/runbook.md").read_text()))


def test_the_dockerfile_passes_its_linter():
    run("hadolint", DEPLOY / "Dockerfile")


def test_the_image_does_not_run_as_root():
    last_stage = (DEPLOY / "Dockerfile").read_text().rpartition("\nFROM ")[2]
    assert int(re.findall(r"^USER (\d+)", last_stage, re.MULTILINE)[-1]) > 0


def test_the_compose_file_is_valid_and_publishes_only_the_proxy():
    secrets = {"POSTGRES_PASSWORD": "password", "CROSSING_BOOTSTRAP_TOKEN": "token"}
    config = run("docker-compose", "-f", DEPLOY / "compose.yaml", "config", env=os.environ | secrets).stdout
    services = yaml.safe_load(config)["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["proxy"]
    assert set(re.findall(r"server (\S+):8060", (DEPLOY / "nginx.conf").read_text())) == {
        name for name, service in services.items() if service["image"] == "inflation-crossing"
    }


def test_compose_passes_on_every_setting_that_is_not_the_embedded_databases():
    passed = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["x-replica"]["environment"]
    wanted = {f"CROSSING_{name.upper()}" for name in Settings.model_fields.keys() - {"data_dir", "postgres_bin"}}
    assert passed.keys() == wanted | {"HTTPS_PROXY", "NO_PROXY"}
    example = re.findall(r"^(\w+)=", (DEPLOY / "env.example").read_text(), re.MULTILINE)
    for name in passed.keys() - {"CROSSING_DATABASE_URL"}:
        assert passed[name].startswith(f"${{{name}:")
        assert name in example


async def test_the_daily_backup_falls_back_on_the_other_replica_and_keeps_no_part_of_one(world, tmp_path):
    """There is no Docker engine here. In its place, one replica dies in mid-backup and the other runs the command."""
    (kept := tmp_path / "kept").mkdir()
    docker = tmp_path / "docker"
    docker.write_text(
        f'#!/bin/sh\n[ "$4" = "$UP" ] || {{ echo half; exit 1; }}\nshift 5\nexec {shlex.join(COMMAND)} "$@"'
    )
    docker.chmod(0o755)
    env = environment({"database_url": world.url}) | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert subprocess.run([DEPLOY / "backup.sh", kept], env=env, capture_output=True).returncode == 1
    assert not list(kept.iterdir())
    subprocess.run([DEPLOY / "backup.sh", kept], env=env | {"UP": "replica-b"}, capture_output=True, check=True)
    [file] = kept.iterdir()
    with open_backup(file) as found:
        assert (found.manifest.tables["members"].rows, file.stat().st_mode & 0o777) == (8, 0o600)


def test_systemd_has_no_complaint_about_the_unit(tmp_path):
    unit = tmp_path / "crossing.service"
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/crossing/bin/crossing", sys.executable))
    assert unit.name not in run("systemd-analyze", "verify", unit).stderr


@asynccontextmanager
async def proxy(folder, replicas):
    """The users of nginx, run on deploy/nginx.conf with only its addresses and paths changed."""
    (tls := folder / "tls").mkdir()
    make_certificate(tls)
    address = f"127.0.0.1:{spare_port()}"
    temporary = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    config = (DEPLOY / "nginx.conf").read_text()
    for old, new in {
        "replica-a:8060": replicas[0].address.removeprefix("http://"),
        "replica-b:8060": replicas[1].address.removeprefix("http://"),
        "listen 8443": f"listen {address}",
        "/tmp/nginx.pid": f"{folder}/nginx.pid",
        "\nhttp {": "\nhttp {" + temporary,
    }.items():
        config = config.replace(old, new)
    (folder / "nginx.conf").write_text(config)

    trust = ssl.create_default_context(cafile=tls / "certificate.pem")
    with (folder / "proxy.log").open("ab") as log:
        command = (tool("nginx"), "-e", "stderr", "-c", folder / "nginx.conf", "-g", "daemon off;")
        nginx = await asyncio.create_subprocess_exec(*command, stdout=log, stderr=log)
    try:
        async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(ssl=trust)) as session:
            users = Users(session, f"https://{address}")

            async def is_ready():
                assert nginx.returncode is None, (folder / "proxy.log").read_text()
                with suppress(aiohttp.ClientConnectionError):
                    return await users.get("/readyz")

            await eventually(is_ready)
            yield users
    finally:
        with suppress(ProcessLookupError):
            nginx.terminate()
        await nginx.wait()


async def keep_sending(house, group, receipts, enough):
    """As a bank's system should: again with the same key, while told to try again."""
    while not enough():
        key = {"Idempotency-Key": f"{group} {len(receipts)}"}

        async def stored(key=key):
            answer = await house.request("POST", "quotes", curve(), group, key)
            assert answer.status in (201, 503), answer.text
            return answer.json.get("id")

        receipts.append(await eventually(stored))


async def test_behind_the_proxy_banks_go_on_sending_while_a_replica_is_killed(serve, new_database, tmp_path):
    tool("nginx")
    url = await new_database()
    replicas = await asyncio.gather(*(serve("--sandbox", MONDAY, database_url=url) for _ in range(2)))
    async with proxy(tmp_path, replicas) as house:
        await house.enrol()
        for path in ("/metrics", "/%6detrics", "//metrics", "/refusals/no-replica"):
            assert (await house.request("GET", path)).status == 404

        receipts = []

        async def both_take_quotes():
            return all(['"/v1/quotes",status="201"' in await each.get("/metrics") for each in replicas])

        async def kill_one():
            await eventually(both_take_quotes)
            await replicas[0].kill()
            return len(receipts)

        killed = asyncio.create_task(kill_one())

        def enough():
            return killed.done() and len(receipts) > killed.result() + 60

        await asyncio.gather(*(keep_sending(house, group, receipts, enough) for group in PANEL))
        await house.at("2016-02-01T16:30:00Z")
        stored = [each["id"] for group in PANEL for each in await house.items("submissions", group, index="UKRPI")]
        assert sorted(stored) == sorted(receipts)
        close = await house.get("closes/UKRPI/2016-02-01")
        assert (close["good_groups"], close["notices"]) == (len(PANEL), [])

        too_large = await house.request("POST", "contracts", b"", headers={"Content-Length": str(2**26 + 1)})
        assert (too_large.status, too_large.json["status"]) == (413, 413)
        await replicas[1].kill()
        answer = await house.request("PUT", "members/CEDAR-LDN/webhook", {})
        assert (answer.status, answer.headers["Retry-After"], answer.json["status"]) == (503, "1", 503)
        assert answer.headers["Content-Type"] == "application/problem+json"

    log = (tmp_path / "proxy.log").read_text()
    assert [json.loads(line) for line in log.splitlines() if line.startswith("{")][-1]["status"] == 503
    assert not re.findall("|".join([*GROUPS, "/v1/", "client"]), log)
