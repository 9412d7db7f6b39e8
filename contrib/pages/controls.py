"""The readers of files advise in a command's flags. On a page, the same advice names the form's own controls."""

import re
from collections.abc import Iterable

_CONFIRMING = {
    "preview": "Read it even if its unit or its day is in doubt",
    "send": "I have checked the rates that are far from the last price, or in doubt",
    "alternative": "I have checked rates whose unit is in doubt",
}
"""The box that does for `--confirm`, by the name of its form."""

_ADVICE = {
    "give --date-order dmy or --date-order mdy": "choose day first or month first under “Dates are written”",
    "give --unit percent, --unit decimal or --unit bp": "choose percent, decimal or basis points under “Unit”",
    "give --unit (percent|decimal|bp)": r"choose \1 under “Unit”",
    "give --unit": "choose that under “Unit”",
    "leave --unit out": "set “Unit” to “Work it out”",
    "(from|but) --unit": r"\1 the choice under “Unit”",
    "--unit (percent|decimal|bp) would": r"\1, as chosen under “Unit”, would",
    "give --index with": "under “Index”, choose",
    "which --index asks for": "which is chosen under “Index”",
    "give --date": "fill in “{day}”",
    r"with confirm=true \(--confirm\)": "with “{confirm}” ticked",
}


def in_page_words(lines: Iterable[str], form: str) -> list[str]:
    labels = {"day": "Day" if form == "alternative" else "Day to take", "confirm": _CONFIRMING.get(form, "Confirm")}

    def reworded(line: str) -> str:
        for flags, controls in _ADVICE.items():
            line = re.sub(flags, controls.format_map(labels), line)
        return line

    return [reworded(line) if "--" in line else line for line in lines]
