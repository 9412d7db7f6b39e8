"""A simulated bank's quoting engine, which speaks just enough FIX."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from contrib.errors import Failure
from contrib.fix import tags
from contrib.fix.wire import SERVICE, Fields, Stream, encode, format_time, outgoing


async def quote_by_fix(port: int, member: str, token: str, curves: Sequence[Mapping[str, Any]]) -> None:
    """One day's session: it logs on, sends its curves as one MassQuote, and logs out."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    numbers, stream = count(1), Stream()

    async def ask(kind: str, fields: Fields, expected: str) -> None:
        writer.write(encode(outgoing(kind, fields), next(numbers), member, SERVICE, format_time(time.time())))
        while not (answer := stream.take()):
            if not (data := await reader.read(4096)):
                raise Failure("the demo's FIX session was cut off")
            stream.buffer += data
        if answer.kind != expected or answer.fields.get(tags.QUOTE_STATUS, "0") != "0":
            raise Failure(f"the demo's FIX session failed: {answer.fields.get(tags.TEXT)}")

    logon = [(tags.ENCRYPT_METHOD, 0), (tags.HEART_BT_INT, 30), (tags.RESET_SEQ_NUM_FLAG, "Y"), (tags.PASSWORD, token)]
    try:
        await ask(tags.LOGON, logon, tags.LOGON)
        await ask(tags.MASS_QUOTE, _mass_quote(curves), tags.MASS_QUOTE_ACKNOWLEDGEMENT)
        await ask(tags.LOGOUT, [], tags.LOGOUT)
    finally:
        writer.close()


def _mass_quote(curves: Sequence[Mapping[str, Any]]) -> Fields:
    fields: list[tuple[int, object]] = [(tags.QUOTE_ID, "END-OF-DAY"), (tags.NO_QUOTE_SETS, len(curves))]
    for curve in curves:
        index, rates = curve["index"], curve["quotes"]
        fields += [(tags.QUOTE_SET_ID, index), (tags.TOT_NO_QUOTE_ENTRIES, len(rates))]
        fields.append((tags.NO_QUOTE_ENTRIES, len(rates)))
        for tenor, rate in rates.items():
            fields += [(tags.QUOTE_ENTRY_ID, tenor), (tags.SYMBOL, f"{index}-{tenor}"), (tags.MID_PX, rate)]
    return fields
