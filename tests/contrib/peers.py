"""The other ends of delivery, on loopback: a real SMTP server, webhook receiver and proxy."""

import asyncio
import email
import email.policy
import json
import ssl
from contextlib import suppress
from dataclasses import dataclass

from aiohttp import web
from aiosmtpd.smtp import SMTP


def serving_with(folder):
    """A server's side of TLS, with the files of `make_certificate`."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "certificate.pem", folder / "key.pem")
    return context


class MailServer:
    """It speaks TLS from the start if given `tls`. `options` are aiosmtpd's, like `tls_context` for STARTTLS."""

    def __init__(self, tls=None, **options):
        self.received, self.port, self._tls, self._options = [], 0, tls, options
        self.unknown, self.encrypted = set(), []

    @property
    def url(self):
        return f"{'smtps' if self._tls else 'smtp'}://127.0.0.1:{self.port}"

    async def up(self):
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(
            lambda: SMTP(self, hostname="localhost", **self._options), "127.0.0.1", self.port, ssl=self._tls
        )
        self.port = self._server.sockets[0].getsockname()[1]

    def down(self):
        self._server.close()

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.unknown:
            return f"550 {address} is unknown"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        assert envelope.rcpt_tos == [message["To"]]
        self.received.append(message)
        self.encrypted.append(bool(server.transport.get_extra_info("ssl_object")))
        return "250 OK"

    def with_subject(self, words):
        return [message for message in self.received if words in message["Subject"]]

    async def __aenter__(self):
        await self.up()
        return self

    async def __aexit__(self, *_):
        self.down()


@dataclass
class Post:
    name: str
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class WebhookReceiver:
    """Endpoints by name. Each answers 200, or the status in `statuses`, or waits for `release` if it is in `hung`."""

    def __init__(self, tls=None):
        self.posts, self.statuses, self.hung, self.release = [], {}, set(), asyncio.Event()
        self.headers, self._tls = {}, tls

    def url(self, name):
        return f"{'https' if self._tls else 'http'}://127.0.0.1:{self._runner.addresses[0][1]}/{name}"

    def of_type(self, kind):
        return [post for post in self.posts if post.json["type"] == kind]

    async def _receive(self, request):
        name = request.match_info["name"]
        if name in self.hung:
            await self.release.wait()
        self.posts.append(Post(name, dict(request.headers), await request.read()))
        return web.Response(
            status=self.statuses.get(name, 200), headers={"Location": self.url("elsewhere"), **self.headers}
        )

    async def __aenter__(self):
        app = web.Application()
        app.router.add_route("*", "/{name}", self._receive)
        self._runner = web.AppRunner(app)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0, ssl_context=self._tls).start()
        return self

    async def __aexit__(self, *_):
        self.release.set()
        await self._runner.cleanup()


class Proxy:
    """Tunnels each CONNECT that bears `authorization` to its port on loopback, and keeps the `targets` asked for."""

    def __init__(self, authorization):
        self.targets, self._authorization = [], authorization

    async def _tunnel(self, reader, writer):
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        if f"Proxy-Authorization: {self._authorization}\r\n" in head:
            self.targets.append(head.split()[1])
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.targets[-1].rpartition(":")[2])
            writer.write(b"HTTP/1.1 200 OK\r\n\r\n")
            await asyncio.gather(self._copy(reader, far_writer), self._copy(far_reader, writer))
        else:
            writer.write(b"HTTP/1.1 407 Who are you\r\nContent-Length: 0\r\n\r\n")
            writer.close()

    async def _copy(self, reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(65536):
                writer.write(data)
        writer.close()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._tunnel, "127.0.0.1", 0)
        self.address = f"127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self

    async def __aexit__(self, *_):
        self._server.close()
