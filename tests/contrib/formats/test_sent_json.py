"""The quick reading of a bank's JSON gives what the full one does."""

import pytest

from contrib.errors import Unreadable
from contrib.formats.json_text import from_json
from contrib.formats.quotes import sent_json
from contrib.formats.values.spellings import Spellings
from crossing.errors import Invalid
from crossing.rulebook import Rulebook

SPEC = Rulebook.of().latest


def outcome(read):
    try:
        return read()
    except (Invalid, Unreadable) as error:
        return type(error), str(error)


@pytest.mark.parametrize(
    "body",
    [
        '{"index": "UKRPI", "quotes": {"10Y": "3.0445", "2y": "-0.1"}}',
        '{"quotes": {"10Y": "3.0445"}, "index": "UKRPI"}',
        '{"index": "ukrpi", "quotes": {"10Y": "3"}}',
        '{"index": "UKRPI", "quotes": {"10Y": 3.0000004999999999999999}}',
        '{"index": "UKRPI", "quotes": {"10Y": "3", "10Y": "4"}}',
        '{"index": "UKRPI", "quotes": {"10Y": "3", "120M": "4"}}',
        '{"index": "USCPI", "index": "UKRPI", "quotes": {"10Y": "3"}}',
        '{"index": "UKRPI", "quotes": {"10Y": "3"}, "unit": "bp"}',
        '{"index": "UKRPI", "quotes": {"10Y": "3", "11Y": "3"}}',
        '{"index": "UKRPI", "quotes": {"10Y": "300"}}',
        '{"index": "UKRPI", "quotes": {"10Y": "3\\u0000"}}',
        '{"index": "UKRPI", "quotes": {"10Y": true}}',
        '{"index": "UKRPI", "quotes": {"10Y": ["3"]}}',
        '{"index": "UKRPI", "quotes": {}}',
        '{"index": "UKRPI", "quotes": "10Y"}',
        '{"index": ["UKRPI"], "quotes": {"10Y": "3"}}',
        '\ufeff{"index": "UKRPI", "quotes": {"10Y": "3"}}',
        "[" * 2000 + "]" * 2000,
        "{",
    ],
    ids=lambda body: body[:70],
)
def test_both_ways_of_reading_agree(body):
    data = body.encode()
    assert outcome(lambda: sent_json.read_sent(data, SPEC)) == outcome(
        lambda: sent_json.read_quotes(from_json(data), SPEC)
    )


def test_what_is_remembered_of_rates_is_bounded():
    remembered = Spellings(int, most=3)
    assert [remembered[str(number)] for number in range(10)] == list(range(10))
    assert len(remembered) <= 3
