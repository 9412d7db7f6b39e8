"""An id may be cut short, as long as it still names just one of the things that the caller may see."""

import re
from uuid import UUID

from contrib.errors import Conflict
from contrib.operations.call import Call
from contrib.store.ids import ids_between


async def complete(call: Call, collection: str, text: str) -> str:
    """The whole id that starts with the text, or else the text as it came."""
    if len(text) > 36 or not re.fullmatch("[0-9a-fA-F]{4,31}", digits := text.replace("-", "")):
        return text
    found = await ids_between(
        call.db, collection, UUID(digits.ljust(32, "0")), UUID(digits.ljust(32, "f")), call.sight, call.caller
    )
    if len(found) > 1:
        raise Conflict(f"More than one id starts with {text}: {', '.join(sorted(map(str, found)))}. Give more of it.")
    return str(found.pop()) if found else text
