"""The manual names only what exists, and the API's page names every route."""

import pkgutil
import re
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

from contrib.api.routes import ROUTES
from contrib.cli import app
from contrib.cli.help import SECTIONS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_exist(page):
    text = page.read_text()
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor
    for line in re.findall(r"(?:^|`)crossing ([a-z][^`#\n]*)", text, re.MULTILINE):
        command, words = get_command(app), line.split()
        while words and hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        assert set(re.findall(r"--[a-z-]+", line)) <= {name for each in command.params for name in each.opts}, line


def test_the_api_page_lists_every_route():
    listed = re.findall(r"^\| `([A-Z]+) (/v1\S+)`", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted((route.method, route.path) for route in ROUTES)


def test_each_promise_names_tests_that_exist():
    named = re.findall(r"`([\w/]+\.py)(?:::(\w+))?`", (ROOT / "docs/audit.md").read_text())
    assert len(named) >= 6
    for file, test in named:
        assert f"def {test}" in (ROOT / "tests/contrib" / file).read_text()


def test_the_diagram_the_folders_and_the_import_contracts_say_the_same():
    diagram = (ROOT / "docs/architecture.md").read_text().split("```")[1].partition("\nscheduler/")[0]
    drawn = [line[12:38].strip().replace("·", "|") for line in diagram.strip().splitlines()]
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    assert [drawn] == [each["layers"] for each in contracts if each.get("containers") == ["contrib"]]
    assert {name for layer in drawn for name in layer.split(" | ")} == {
        each.name for each in pkgutil.iter_modules([str(ROOT / "contrib")])
    }


def test_the_help_lists_every_command_under_whoever_uses_it():
    assert sorted(name for names in SECTIONS.values() for name in names.split()) == sorted(get_command(app).commands)
