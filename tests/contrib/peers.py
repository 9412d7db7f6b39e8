"""The other ends of delivery, on loopback: a real SMTP server and a real webhook receiver."""

import asyncio
import email
import email.policy
import json
from dataclasses import dataclass

from aiohttp import web
from aiosmtpd.smtp import SMTP


class MailServer:
    def __init__(self):
        self.received, self.port = [], 0

    @property
    def url(self):
        return f"smtp://127.0.0.1:{self.port}"

    async def up(self):
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(lambda: SMTP(self, hostname="localhost"), "127.0.0.1", self.port)
        self.port = self._server.sockets[0].getsockname()[1]

    def down(self):
        self._server.close()

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        assert envelope.rcpt_tos == [message["To"]]
        self.received.append(message)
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

    def __init__(self):
        self.posts, self.statuses, self.hung, self.release = [], {}, set(), asyncio.Event()

    def url(self, name):
        return f"http://127.0.0.1:{self._runner.addresses[0][1]}/{name}"

    def of_type(self, kind):
        return [post for post in self.posts if post.json["type"] == kind]

    async def _receive(self, request):
        name = request.match_info["name"]
        if name in self.hung:
            await self.release.wait()
        self.posts.append(Post(name, dict(request.headers), await request.read()))
        return web.Response(status=self.statuses.get(name, 200), headers={"Location": self.url("elsewhere")})

    async def __aenter__(self):
        app = web.Application()
        app.router.add_route("*", "/{name}", self._receive)
        self._runner = web.AppRunner(app)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0).start()
        return self

    async def __aexit__(self, *_):
        self.release.set()
        await self._runner.cleanup()
