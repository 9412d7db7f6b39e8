"""Writes the tables of docs/specification.md from the keys' descriptions: `python -m tests.crossing.spec_manual`."""

from datetime import date
from pathlib import Path

from contrib.views.specification import index_rows, section_rows
from crossing.rulebook import Rulebook

PAGE = Path(__file__).parents[2] / "docs/specification.md"
MARK = "<!-- The rest is written by `python -m tests.crossing.spec_manual`. -->\n"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines)


def described(rows):
    def cells(row):
        default = row.common_value or ("by index" if row.values else "")
        return [f"`{row.name}`", default, row.key.unit, row.key.meaning, row.key.value.allowed, row.key.clause]

    return table(["key", "default", "unit", "meaning", "must be", "clause"], map(cells, rows))


def current():
    rulebook = Rulebook.of()
    rows = index_rows(rulebook.latest)
    own = ([f"`{row.name}`", *row.values.values()] for row in rows if row.values and not row.common_value)
    parts = ["## Keys of an index\n", described(rows), "### Defaults by index\n", table(["key", *rulebook.latest], own)]
    for section in section_rows(rulebook, date.min):
        parts += [f"## `[{section.name}]`\n", f"{section.about}\n", described(section.rows)]
    return "\n".join([PAGE.read_text("utf-8").partition(MARK)[0] + MARK, *parts])


if __name__ == "__main__":
    PAGE.write_text(current(), "utf-8")
