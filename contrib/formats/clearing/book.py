"""A file of contracts as a book to value, read by whole columns where it is plain."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from contrib.formats.bulk import in_bulk
from contrib.formats.clearing.loaded import Loaded
from contrib.formats.clearing.plain import NotPlain, all_match, numbering, plain_columns, plain_day, require
from contrib.formats.clearing.swaps import COLUMNS, read_swaps, review, review_swaps
from contrib.formats.values.fields import PLACEHOLDERS, Ids, read_id
from crossing.clearing.arrays import NEVER, Floats, Ints
from crossing.clearing.book import SIGNS, Book
from crossing.clearing.statements import Account
from crossing.errors import Invalid
from crossing.members import Roster
from crossing.spec import Specification

_KINDS: tuple[Literal["C", "H"], ...] = ("C", "H")
_SIGNS: dict[str, int] = {side or "": sign for side, sign in SIGNS.items()}


@in_bulk()
def read_book(data: bytes, specification: Specification, roster: Roster) -> Loaded[Book]:
    with suppress(NotPlain):
        book = read_plain_book(data, specification, roster)
        return Loaded(book, [], review(book, range(2, len(book) + 2), specification, unit_known=False))
    loaded = read_swaps(data, specification, roster)
    book, doubts = review_swaps(loaded.found, specification)
    return Loaded(book, loaded.notes, [*loaded.doubts, *doubts])


def read_plain_book(data: bytes, specification: Specification, roster: Roster) -> Book:
    members, indices, clients = sorted(roster.members), sorted(specification), _Clients()
    days = numbering(plain_day)
    readers = {
        "member": numbering(members.index),
        "index": numbering(indices.index),
        "account": numbering(_KINDS.index),
        "client": numbering(clients.number),
        "side": numbering(_SIGNS.__getitem__),
        "notional": _cents,
        "fixed_rate": _percents,
        **dict.fromkeys(("cleared_on", "effective", "maturity", "terminated_on"), days),
    }
    ids: list[str] = []
    parts: dict[str, list[NDArray[Any]]] = {name: [] for name in readers}
    for cells in plain_columns(data, COLUMNS):
        ids += cells["contract_id"]
        _check_ids(cells["contract_id"])
        _check_ids(list(filter(None, cells["package"])))
        for name, read in readers.items():
            parts[name].append(read(cells[name]))
    column = {name: np.concatenate(own) for name, own in parts.items()}
    require(len(set(ids)) == len(ids) and NEVER not in column["cleared_on"])

    names = sorted(clients.names)
    client = np.searchsorted(names, clients.names)
    shape = len(members), len(_KINDS), len(names)
    keys = np.ravel_multi_index((column["member"], column["account"], client[column["client"]]), shape)
    (owners, account), (held, index) = (np.unique(each, return_inverse=True) for each in (keys, column["index"]))
    return Book(
        accounts=[
            Account(members[member], _KINDS[kind], names[name])
            for member, kind, name in np.transpose(np.unravel_index(owners, shape)).tolist()
        ],
        indices=[indices[place] for place in held],
        ids=ids,
        account=account,
        index=index,
        cleared_on=column["cleared_on"],
        effective=column["effective"],
        maturity=column["maturity"],
        terminated_on=column["terminated_on"],
        notional_cents=column["notional"],
        fixed_rate=column["fixed_rate"],
        sign=column["side"],
        own_conventions=np.zeros(len(ids), dtype=bool),
    )


class _Clients:
    """Numbers clients as they come."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._ids = Ids("client", ())

    def number(self, text: str) -> int:
        require(not text or (text == text.strip() and self._ids.admit(text) == text))
        self.names.append(text)
        return len(self.names) - 1


def _check_ids(cells: Sequence[str]) -> None:
    if all_match(r"[\w/-]{1,64}", cells) and PLACEHOLDERS.isdisjoint(cells) and "NaN" not in cells:
        return
    try:
        require(all(read_id("id", text.strip()) == text for text in cells))
    except Invalid:
        raise NotPlain from None


def _cents(cells: Sequence[str]) -> Ints:
    require(all_match(r"(?:[1-9]\d{0,10}+(?:\.\d\d?)?)?", cells))
    return np.rint(100 * _floats(cells, "0")).astype(np.int64)


def _percents(cells: Sequence[str]) -> Floats:
    require(all_match(r"(?:-?\d{1,3}+(?:\.\d{1,20}+)?)?", cells))
    return _floats(cells, "nan")


def _floats(cells: Sequence[str], if_empty: str) -> Floats:
    filled = [cell or if_empty for cell in cells] if "" in cells else cells
    return np.fromiter(map(float, filled), float, len(cells))
