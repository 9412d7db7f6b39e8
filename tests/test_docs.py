"""The manual names only what exists, and the API's page names every route."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

from contrib.api.routes import ROUTES
from contrib.cli import app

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
