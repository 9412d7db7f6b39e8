"""A long replay shares its indices with a second process, and gives just what one process gives."""

import json
import subprocess
import sys

import pytest

from contrib.cli import replaying
from contrib.formats.json_text import to_json
from tests.benchmarks.commands import write_folder
from tests.contrib.processes import crossing

WORK = """
import os, sys
from contrib.cli import second_core

second_core.has_spare_core = lambda: True
parent = os.getpid()

def items():
    yield os.getpid() == parent
    if sys.argv[1] == "fails" or (sys.argv[1] == "dies" and os.getpid() != parent):
        raise ValueError("bad row")

with second_core.meanwhile(items()) as results:
    print(list(results))
"""


@pytest.mark.parametrize(
    ("how", "out", "err"), [("works", "[False]", []), ("dies", "[True]", []), ("fails", "", ["ValueError: bad row"])]
)
def test_work_is_done_in_the_other_process_or_else_in_this_one(how, out, err):
    done = subprocess.run([sys.executable, "-c", WORK, how], capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr.splitlines()[-1:]) == (out, err)


async def test_a_long_replay_gives_the_same_results_in_the_same_order(tmp_path):
    write_folder(tmp_path / "folder", 0.55)
    alone = replaying.run(tmp_path / "folder", None, None, None)
    assert len(alone.closes) > replaying.LONG_RUN
    expected = {"panels": list(alone.panels.values()), "closes": list(alone.closes.values())}
    assert json.loads((await crossing("replay", tmp_path / "folder", "--json")).out) == json.loads(to_json(expected))
