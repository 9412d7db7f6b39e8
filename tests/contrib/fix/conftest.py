import pytest

from tests.contrib.fix.gateway import open_gateway


@pytest.fixture
async def fix(world):
    async with open_gateway(world) as gateway:
        yield gateway
