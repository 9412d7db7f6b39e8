"""Whether the service is ready for real banks."""

from collections.abc import Collection

from contrib.access import HOUSE
from contrib.doctor.check import Check
from contrib.doctor.checklist import checklist
from contrib.operations.call import Call, operation
from contrib.operations.shapes import Page
from contrib.reach import Reach


@operation(*HOUSE)
async def show(call: Call) -> Page[Check]:
    """The checks of `crossing doctor`, from what the service has seen. Each says how to mend what it finds."""
    return {"items": await checks(call), "next": None}


async def checks(call: Call, in_use: Collection[str] | None = None) -> list[Check]:
    reach = await Reach.read(call.db, call.service.settings, call.facts)
    return await checklist(call.db, call.book, reach, call.service.obstacle, in_use)
