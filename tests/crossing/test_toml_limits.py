import tomllib

import pytest

from crossing.errors import Invalid
from crossing.spec_file import default_text
from crossing.toml_limits import check_toml

DOTTED = "a." * 20 + "a"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{DOTTED} = 1", "line 1: a key has more than 8 parts"),
        ("x = 1\n[" + "'a' . \"b\" ." * 5 + "c]", "line 2: a key has more than 8 parts"),
        (f'x = """a""""\ny = {{ {DOTTED} = 1 }}', "line 2: a key has more than 8 parts"),
        ("[defaults]\nminimum_panel = 0x" + "f" * 5000, "line 2: '0xfff.* is longer than 100 characters"),
        ("x = " + "[" * 9, "nested more than 8 deep"),
        ("x = [" + "1," * 5000, "more than 10,000 keys, values and signs"),
        (" " * 100_001, "may have 100,000 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_what_would_be_slow_to_parse_is_refused_with_its_line(text, cause):
    with pytest.raises(Invalid, match=cause):
        check_toml(text)


@pytest.mark.parametrize("marks", ['"', "'", '"""', "'''"])
def test_strings_and_comments_may_hold_anything(marks):
    awkward = DOTTED + "[" * 20 + "f" * 200
    longest_key = "index.UKRPI.key_tenors.10Y.threshold_bp = 1.5"
    text = f"{default_text()}\n[x]  # {awkward}\n{longest_key}\ny = {marks}{awkward}{marks}"
    check_toml(text)
    assert tomllib.loads(text)["x"]["y"] == awkward
