"""docs/python.md: its examples run, and the names that it calls public are there."""

import asyncio
import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/python.md").read_text()


def run_examples(heading):
    section = re.search(rf"^## {heading}\n(.*?)(?=^## |\Z)", PAGE, re.MULTILINE | re.DOTALL)[1]
    examples, said = doctest.DocTestParser().get_doctest(section, {}, heading, "docs/python.md", 0), []
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples, out=said.append)
    assert tried and not failed, "".join(said)


async def test_the_clients_examples(world, monkeypatch):
    await world.day("2016-02-01", CEDAR=8)
    await world.at("2016-02-02T09:00:00Z")
    monkeypatch.setenv("CROSSING_URL", world.address)
    monkeypatch.setenv("CROSSING_TOKEN", world.tokens["CEDAR"])
    await asyncio.to_thread(run_examples, "The client")


def test_the_rules_examples():
    run_examples("The rules")


def test_the_folders_examples(shared, monkeypatch):
    monkeypatch.chdir(shared / "examples")
    run_examples("A folder")


@pytest.mark.parametrize("name", ["contrib", "contrib.client", "crossing", "crossing.clearing"])
def test_each_public_name_is_a_class_or_a_function_of_a_typed_package(name):
    package = import_module(name)
    assert all(callable(getattr(package, each)) and each in dir(package) for each in package.__all__)
    assert not hasattr(package, "never_there")
    assert (ROOT / name.partition(".")[0] / "py.typed").exists()
