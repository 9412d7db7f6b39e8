"""Every public function and class of each release imports from its old path, and takes its old arguments."""

import inspect
import json
from functools import reduce
from importlib import import_module

import pytest

from contrib.compat.table import MOVED
from crossing.rates import PERCENT
from crossing.rulebook import Rulebook
from tests.contrib.releases.make import HERE
from tests.contrib.releases.names import unwrapped

RENAMED_ARGUMENTS = {old.rpartition(".")[2]: new for old, new in MOVED.items() if "." in old.partition(":")[2]}


def check_arguments(function, released):
    """It can be called with all that it took or with all that it needed, in order or by name."""
    signature = inspect.signature(unwrapped(function))
    old = [(word.rpartition(":")[0], word.rpartition(":")[2].rstrip("?"), "?" in word) for word in released.split()]
    old = [
        (kind, name if name in signature.parameters else RENAMED_ARGUMENTS.get(name, name), optional)
        for kind, name, optional in old
        if name[0] != "*"
    ]
    for given in (old, [each for each in old if not each[2]]):
        in_order = [name for kind, name, _ in given if kind != "*"]
        bound = signature.bind(*in_order, **{name: name for kind, name, _ in given if kind == "*"})
        assert all(bound.arguments.get(name, name) == name for kind, name, _ in given if kind != "/")
        signature.bind(
            *(name for kind, name, _ in given if kind == "/"), **{name: name for kind, name, _ in given if kind != "/"}
        )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("listing", sorted(HERE.glob("*.api")), ids=lambda path: path.stem)
def test_each_name_is_where_it_was_and_takes_what_it_took(listing):
    broken = []
    for module, names in json.loads(listing.read_text()).items():
        for name, released in names.items():
            try:
                found = reduce(getattr, name.split("."), import_module(module))
                if released is not None:
                    check_arguments(found, released)
            except (ImportError, AttributeError, TypeError, AssertionError) as error:
                broken.append(f"{module}:{name}: {error!r}")
    assert broken == []


def test_an_old_name_is_the_new_thing_and_says_what_that_is_called():
    from contrib.store.steps import ActionKind

    with pytest.warns(
        DeprecationWarning, match=r"contrib\.store\.steps\.Did is now contrib\.store\.steps\.ActionKind"
    ) as caught:
        assert import_module("contrib.store.steps").Did is ActionKind
    assert caught[0].filename == __file__
    with pytest.warns(DeprecationWarning, match=r"is now contrib\.service\.calculations\.panel_for"):
        assert callable(import_module("contrib.reckoning").panel_for)
    with pytest.raises(AttributeError):
        _ = import_module("contrib.reckoning").never_there


def test_a_renamed_attribute_is_still_an_argument_and_an_attribute():
    from contrib.operations.call import Call

    with pytest.warns(DeprecationWarning, match="Call.book is now cache"):
        call = Call(service=None, book="held", digest=b"", caller=None)
    with pytest.warns(DeprecationWarning):
        assert call.book == call.cache == "held"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_limit_that_is_set_by_its_old_path_takes_effect(monkeypatch):
    monkeypatch.setattr(import_module("contrib.rate_limit"), "IN_FLIGHT", 7)
    assert import_module("contrib.service.rate_limit").IN_FLIGHT == 7


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_constants_keep_their_names_and_values():
    from contrib.demo.run import SHOWN_BANK, SHOWN_INDEX
    from crossing import surveillance as rules

    assert (SHOWN_INDEX, SHOWN_BANK) == ("UKRPI", "CORAL")
    assert (rules.WINDOW, rules.STALE_CURVE, rules.STALE_TENOR) == (40, (3, 2.0), (7, 3.0))
    assert (rules.COPY_MOVE_BP, rules.COPY_NEARNESS, rules.COPY_DAYS) == (1.0, 0.35, 3)
    assert (rules.SIDE_SCORE, rules.SIDE_BP, rules.SIDE_STANDARD_ERRORS) == (4.7, 0.75, 5.5)
    assert (rules.TOGETHER_SCORE, rules.TOGETHER_BP, rules.TOGETHER_CLIP) == (3.4, 0.3, 3.0)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_desk_readers_caches_can_be_indexed_or_called():
    from contrib.formats.desk.kinds import Cells, Kind
    from contrib.formats.desk.units import Units

    cells, units = Cells(Rulebook.of().latest), Units(None)
    assert cells.kinds["3.25"] is cells.kinds("3.25") is Kind.NUMBER
    assert cells.labels["10Y"].tenor == cells.labels("10Y").tenor == 120
    assert units.readers[None]["3"] == units.readers(None)("3") == 3 * PERCENT
