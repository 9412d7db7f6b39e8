import pytest

from tests.contrib.identity import IdentityProvider
from tests.contrib.pages.conftest import browse, visit

__all__ = ["browse", "visit"]


@pytest.fixture
async def alder():
    async with IdentityProvider() as provider:
        yield provider


@pytest.fixture
async def house():
    async with IdentityProvider() as provider:
        yield provider


@pytest.fixture
def issuers(tmp_path):
    """Writes a file of issuers from its tables."""

    def write(*tables):
        (path := tmp_path / "issuers.toml").write_text("\n".join(tables))
        return path

    return write


@pytest.fixture
async def federated(start, issuers, alder, house):
    """A world in which ALDER and the clearing house each have an identity provider."""
    tables = alder.table("alder", members=["ALDER-LDN"]), house.table("house", staff=True, button="Staff sign-in")
    world = await start(issuers=issuers(*tables))
    await world.enrol()
    return world
