"""The specification's `[warnings]` section."""

from typing import Annotated

from crossing.sections import Section
from crossing.spec_keys import Key, real, whole

WINDOW = 40

_CLOSES = whole(2, 500)
_BP = real("0.01", "100")
_SCORE = real("1", "100")
_SHARE = real("0", "1")


class Limits(Section):
    """When compliance is warned of a pattern in a group's quotes. No price, notice or crossing depends on these."""

    closes: Annotated[int, Key(_CLOSES, "How far back every warning but `leans_with_position` looks.", "closes")] = (
        WINDOW
    )

    stale_curve_closes: Annotated[int, Key(_CLOSES, "For how long a stale curve stands still.", "closes")] = 3
    stale_curve_bp: Annotated[float, Key(_BP, "How far the price moves meanwhile.", "bp")] = 2.0
    stale_tenor_closes: Annotated[int, Key(_CLOSES, "For how long one stale key tenor stands still.", "closes")] = 7
    stale_tenor_bp: Annotated[float, Key(_BP, "How far that tenor's price moves meanwhile.", "bp")] = 3.0

    copy_move_bp: Annotated[float, Key(_BP, "The least move in the price that can show up a copy.", "bp")] = 1.0
    copy_nearness: Annotated[
        float, Key(_SHARE, "A copy is within this share of the day's move from the previous price.")
    ] = 0.35
    copy_days: Annotated[int, Key(whole(1, 500), "How many copies give a warning.", "days")] = 3
    copy_gap_days: Annotated[
        int, Key(whole(0, 500), "How many days with such a move, and no copy, may lie among them.", "days")
    ] = 1

    side_score: Annotated[
        float, Key(_SCORE, "For `one_sided`: days on one side less days on the other, over the root of all days.")
    ] = 4.7
    side_bp: Annotated[float, Key(_BP, "The least median error that is one-sided.", "bp")] = 0.75
    side_standard_errors: Annotated[float, Key(_SCORE, "The same, in standard errors.")] = 5.5
    side_times_usual: Annotated[
        float, Key(real("0", "100"), "The same, as a multiple of the other groups' median errors.")
    ] = 4.5

    together_score: Annotated[float, Key(_SCORE, "The score at which two groups' errors move together.")] = 3.4
    together_bp: Annotated[float, Key(_BP, "The least error that the two have in common.", "bp")] = 0.3
    together_clip: Annotated[
        float, Key(_SCORE, "A change in error is cut to this many times the panel's median change.")
    ] = 3.0

    lean_closes: Annotated[int, Key(_CLOSES, "How far back `leans_with_position` looks.", "closes")] = 120
    lean_least_closes: Annotated[int, Key(whole(10, 500), "The shortest record that it judges.", "closes")] = 15
    lean_score: Annotated[float, Key(_SCORE, "The score at which errors follow the position.")] = 3.1
    lean_tenor_score: Annotated[float, Key(_SCORE, "The same, for one key tenor alone.")] = 4.0
    lean_bp: Annotated[float, Key(_BP, "The least lean that gives a warning.", "bp")] = 0.5
    flat_share: Annotated[float, Key(_SHARE, "A position under this share of the group's usual one has no sign.")] = (
        0.02
    )

    @property
    def reach(self) -> int:
        """How many closes the rules need."""
        return max(self.closes, self.lean_closes)
