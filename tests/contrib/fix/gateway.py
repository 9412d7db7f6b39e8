"""An acceptor beside a service in this process, on a clock that the test moves."""

import time
from contextlib import asynccontextmanager

from contrib.fix.acceptor import Acceptor
from contrib.store.database import Database
from tests.contrib.fix.initiator import Initiator
from tests.contrib.processes import eventually


class StillClock:
    def __init__(self):
        self.now = float(int(time.time()))

    def time(self):
        return self.now

    monotonic = time


class Gateway:
    def __init__(self, world, acceptor, port):
        self.world, self.acceptor, self.port, self.engines = world, acceptor, port, []

    async def wait(self, seconds):
        """Time passes, once all that was sent has been read."""

        async def all_is_read():
            await self.world.sql("select")
            return not any(link.stream.buffer for link in self.acceptor._sessions)

        await eventually(all_is_read)
        self.acceptor.clock.now += seconds
        self.acceptor.tick()

    async def connect(self, who="ALDER", member=None):
        """`who` is a key of the world's tokens, or a token."""
        engine = Initiator(member or f"{who}-LDN", self.world.tokens.get(who, who), self.acceptor.clock.time)
        self.engines.append(engine)
        return await engine.connect(self.port)

    async def log_on(self, *who, **how):
        engine = await self.connect(*who)
        answer = await engine.log_on(**{"reset": True} | how)
        assert answer and answer[35] == "A", answer
        return engine


@asynccontextmanager
async def open_gateway(world, kind=Acceptor):
    async with Database.open(world.url, size=2, timeout=4) as db:
        acceptor = kind(world.service, db, StillClock())
        async with acceptor.listen("127.0.0.1", 0) as port:
            gateway = Gateway(world, acceptor, port)
            try:
                yield gateway
            finally:
                for engine in gateway.engines:
                    engine.close()
