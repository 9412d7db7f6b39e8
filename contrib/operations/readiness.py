"""Whether the service is ready for real banks."""

from collections.abc import Collection

from contrib.common.access import STAFF
from contrib.doctor.check import Check
from contrib.doctor.checklist import checklist
from contrib.operations.call import Call, operation
from contrib.operations.models import Listing
from contrib.service.reach import Reach


@operation(*STAFF)
async def show(call: Call) -> Listing[Check]:
    """The checks of `crossing doctor`, from what the service has seen. Each says how to mend what it finds."""
    return {"items": await checks(call), "next": None}


async def checks(call: Call, in_use: Collection[str] | None = None) -> list[Check]:
    reach = await Reach.read(call.db, call.service.settings, call.facts)
    return await checklist(call.db, call.cache, reach, call.service.obstacle, in_use)
