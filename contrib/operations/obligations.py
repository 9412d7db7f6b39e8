"""Finding notices, crossings and requests for a report, as far as the caller may see them."""

from typing import TypeVar
from uuid import UUID

from pydantic import Field

from contrib.errors import Conflict, Forbidden, NotFound
from contrib.operations.call import Call
from contrib.operations.models import Dated
from contrib.store.database import Db
from contrib.store.obligations import Obligation, Search, Terms
from contrib.store.sight import Viewer
from contrib.store.steps import ActionKind
from contrib.views.obligations import side_of

T = TypeVar("T", bound=Terms)


class ObligationQuery(Dated):
    index: str | None = None
    group: str | None = None
    open: bool = Field(False, description="Only those that still wait for the group.")
    withdrawn: bool = Field(False, description="Also those that a correction withdrew.")


async def page_of(call: Call, kind: type[T], query: ObligationQuery) -> tuple[list[Obligation[T]], str | None]:
    group, index = call.viewer(query.group), call.index_filter(query.index)
    return await Search(kind, group, index, query.first, query.last, query.open, query.withdrawn).page(call.db, query)


async def one(db: Db, kind: type[T], id: UUID | None, group: Viewer = None) -> Obligation[T]:
    for obligation in await Search(kind, group, withdrawn_too=True, id=id).all(db) if id else ():
        return obligation
    raise NotFound("There is nothing of that kind with this id.")


async def one_in_force(db: Db, kind: type[T], id: UUID | None, group: Viewer = None) -> Obligation[T]:
    """One that can still be acted on."""
    obligation = await one(db, kind, id, group)
    for ended in (ActionKind.WITHDRAWN, ActionKind.WAIVED):
        if obligation.taken(ended):
            raise Conflict(f"It has been {ended}.")
    return obligation


def acting_for(call: Call, obligation: Obligation[Terms]) -> str:
    """The group for which a member answers an obligation in its sight."""
    if not (sight := call.sight):
        raise Forbidden("Only a member answers for its group.")
    return side_of(obligation, sight)
