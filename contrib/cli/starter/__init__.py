"""What `crossing init` writes."""

import os
import re
from datetime import date, timedelta
from importlib.resources import files
from pathlib import Path

from contrib.cli.starter.samples import sample_files
from contrib.errors import Failure
from crossing.dates import add_months
from crossing.errors import at
from crossing.rulebook import Rulebook
from crossing.spec_file import shipped_text

SETTINGS = "crossing.env"
SPECIFICATION = "spec.toml"


def usual_go_live(today: date) -> date:
    """Notices are counted by the month, so it is the first of one."""
    return add_months((today + timedelta(days=27)).replace(day=1), 1)


def write_starter(folder: Path, today: date, go_live: date) -> list[str]:
    """The names of the files. It replaces none, and only their owner can read them."""
    if not str(folder).isprintable():
        raise Failure(f"{folder}: a settings file cannot hold that name")
    if go_live < today:
        raise Failure(f"--go-live: {go_live} has passed. For notices from the first close, give today.")
    template = files(__name__).joinpath(SETTINGS).read_text()
    contents = {
        SETTINGS: template.format(data=_quoted(folder / "data"), spec=_quoted(folder / SPECIFICATION)),
        SPECIFICATION: _specification(go_live),
        **{f"samples/{name}": text for name, text in sample_files(today).items()},
    }
    if taken := [name for name in (*contents, "data") if os.path.lexists(folder / name)]:
        raise Failure(f"{folder}: already has {', '.join(taken)}: choose a new folder")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "samples").mkdir(exist_ok=True)
    for name, text in contents.items():
        (folder / name).touch(mode=0o600, exist_ok=False)
        (folder / name).write_text(text, encoding="utf-8")
    return list(contents)


def _specification(go_live: date) -> str:
    text = (
        f"{shipped_text('recommended').rstrip()}\n\n"
        "# Closes before this day give prices, but no notices or crossings.\n"
        f"go_live = {go_live}\n\n"
        "# Add your own thresholds, notionals and times of close: the default's are only the project's choices.\n"
        "# Only a new database reads this file. After the first start, change it with `crossing spec publish`.\n"
    )
    with at("--go-live"):
        Rulebook.of(text).checked()
    return text


def _quoted(path: Path) -> str:
    if re.fullmatch(r"[\w./-]+", str(path)):
        return str(path)
    return '"' + str(path).replace("\\", "\\\\").replace('"', '\\"') + '"'
