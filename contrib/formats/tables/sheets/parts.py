"""The parts of a zipped workbook, and XML that is read without its entities."""

import posixpath
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias
from zipfile import ZipFile

from lxml import etree

from contrib.formats.limits import TooLarge, most_elements

Element: TypeAlias = etree._Element


def parse_xml(data: bytes, encoding: str | None = None) -> Element:
    parser = etree.XMLParser(encoding=encoding, resolve_entities=False, no_network=True, remove_comments=True)
    return etree.fromstring(data, parser)


class Link(NamedTuple):
    kind: str
    part: str


class Parts:
    """A part's elements are counted before it is parsed, which takes a hundredth of the time."""

    def __init__(self, archive: ZipFile, packed_size: int) -> None:
        self._archive = archive
        self._most = self._left = most_elements(packed_size)
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._names

    def spend(self, elements: int) -> None:
        self._left -= elements
        if self._left < 0:
            raise TooLarge(
                f"the workbook has more than {self._most:,} cells, rows and styles, which is too many for its size: "
                "save it as CSV"
            )

    def read(self, part: str) -> bytes:
        data = self._archive.read(self._names[part.lower()])
        self.spend(len(data) // 100)
        return data

    def tree(self, part: str) -> Element:
        self._count(part)
        return parse_xml(self.read(part))

    def stream(self, part: str, *tags: str) -> Iterator[Element]:
        """Each element of these kinds, once it has ended. It is then forgotten."""
        self._count(part)
        with self._archive.open(self._names[part.lower()]) as file:
            wanted = [f"{{*}}{tag}" for tag in tags]
            for _, element in etree.iterparse(file, tag=wanted, resolve_entities=False, remove_comments=True):
                yield element
                element.clear()
                if (previous := element.getprevious()) is not None:
                    element.getparent().remove(previous)

    def links(self, part: str) -> dict[str, Link]:
        """The parts that this one refers to, by their ids. The package itself is the part with no name."""
        folder, name = posixpath.split(part)
        return {
            each.get("Id", ""): Link(
                posixpath.basename(each.get("Type", "")),
                posixpath.normpath(posixpath.join("/", folder, each.get("Target", ""))).lstrip("/"),
            )
            for each in self.tree(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _count(self, part: str) -> None:
        with self._archive.open(self._names[part.lower()]) as file:
            while chunk := file.read(1 << 20):
                self.spend(max(chunk.count(b"<") - chunk.count(b"</"), len(chunk) // 200))


def part_of(links: dict[str, Link], kind: str) -> str | None:
    return next((link.part for link in links.values() if link.kind == kind), None)
