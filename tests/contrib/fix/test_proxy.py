"""nginx, on deploy/fix.conf with only its addresses changed."""

import asyncio
import ssl
from pathlib import Path

import pytest

from tests.contrib.fix.initiator import Initiator, receipt_of
from tests.contrib.processes import eventually, make_certificate, spare_port, tool
from tests.contrib.world import curve

DEPLOY = Path(__file__).parents[3] / "deploy"
MODULE = Path("/usr/lib/nginx/modules/ngx_stream_module.so")


async def test_the_proxy_adds_tls_passes_a_dead_replica_by_and_gives_the_callers_address(fix, world, tmp_path):
    if not MODULE.exists():
        pytest.skip("needs libnginx-mod-stream")
    port = spare_port()
    config = (DEPLOY / "fix.conf").read_text().replace("listen 9878", f"listen 127.0.0.1:{port}")
    config = config.replace("replica-a:9878", f"127.0.0.1:{spare_port()}")
    for folder in ("tls", "streams"):
        (tmp_path / folder).mkdir()
    make_certificate(tmp_path / "tls")
    (tmp_path / "streams/fix.conf").write_text(config.replace("replica-b:9878", f"127.0.0.1:{fix.port}"))
    main = (DEPLOY / "nginx.conf").read_text().partition("\nhttp {")[0].replace("/tmp/", f"{tmp_path}/")
    (tmp_path / "nginx.conf").write_text(f"load_module {MODULE};\n{main}")
    world.service.trusted_proxies = ("127.0.0.1/32",)
    await world.issue("tied", "contributor", "ALDER-LDN", networks=["127.0.0.7"])

    command = tool("nginx"), "-e", "stderr", "-c", tmp_path / "nginx.conf", "-g", "daemon off;"
    nginx, engine = await asyncio.create_subprocess_exec(*command), Initiator("ALDER-LDN", world.tokens["tied"])

    async def has_started():
        assert nginx.returncode is None
        return (tmp_path / "nginx.pid").exists()

    try:
        await eventually(has_started)
        trust = ssl.create_default_context(cafile=tmp_path / "tls/certificate.pem")
        await engine.connect(port, ssl=trust, local_addr=("127.0.0.7", 0))
        assert (await engine.log_on())[35] == "A"
        assert receipt_of(await engine.quote("1", curve()))
    finally:
        engine.close()
        if nginx.returncode is None:
            nginx.terminate()
        await nginx.wait()
