"""Awkward text, for every free field."""

from hypothesis import strategies as st

_IN_A_NAME = (
    "a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p;q;r;s;t;u;v;w;x;y;z",
    '=HYPERLINK("x")',
    ";=1+1",
    "'@SUM(A1)",
    "-1,5",
    'say "when", then | stop',
    "<script>alert(1)</script>",
    "{0} {{ 7 }} %s $1 \\n",
    "'); drop table quotes; --",
    "Société 銀行 \U0001f3e6",
    "sep=;",
)
_IN_PROSE = ("a\tb", "one\r\n\r\nBcc: x@example.com\r\n.\r\n", "\rlone", "\x1b[2J", "a\u2028b\u202ec\ufeff", "\x85\x1a")

names = st.lists(st.sampled_from(_IN_A_NAME), min_size=1, max_size=2).map(" ".join)

_pieces = st.sampled_from(_IN_A_NAME + _IN_PROSE) | st.text(st.characters(exclude_categories=("Cc", "Cs")), max_size=8)
prose = st.builds(
    lambda pieces, chance: "".join(pieces) + "." * (10_001 if chance == 7 else 1),
    st.lists(_pieces, min_size=1, max_size=3),
    st.sampled_from(range(25)),
)


def suits_a_table(text):
    """A row of a load may be refused for any other."""
    return "".join(text.split()).isprintable()
