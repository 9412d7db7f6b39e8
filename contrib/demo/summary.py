"""The one screen that the demo ends with: what happened, and where to click."""

import shlex
import shutil
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from contrib.demo.market import FIRST_DAY, LAST_DAY
from contrib.demo.story import Story
from contrib.terminal.output import say, table
from crossing.dates import DAY

SHOWN_INDEX, SHOWN_BANK = "UKRPI", "CORAL"
_SHOWN_TENORS = ("2Y", "10Y", "30Y")
_PAGES = {
    f"contributor {SHOWN_BANK}": "/desk",
    f"member_compliance {SHOWN_BANK}": "/inbox",
    "operator": "/board",
    "compliance": "/oversight",
    "subscriber": "/prices",
}


async def tell_what_happened(story: Story) -> None:
    panel = await story.call("GET", f"panels/{SHOWN_INDEX}/{FIRST_DAY}")
    prices = (await story.call("GET", f"prices/{SHOWN_INDEX}/{LAST_DAY - DAY}"))["prices"]
    rates = ", ".join(f"{tenor} {prices[tenor]['rate']}%" for tenor in _SHOWN_TENORS)
    notices = Counter(notice["kind"] for notice in await story.items("notices"))
    crossings = await story.items("crossings")
    warnings = await story.items("warnings")
    leans = [f"{each['groups'][0]} on {each['index']}" for each in warnings if each["kind"] == "leans_with_position"]
    say(
        f"\n{SHOWN_INDEX} panel from {FIRST_DAY}: {', '.join(panel['providers'])}",
        f"{SHOWN_INDEX} End of Day Price on {LAST_DAY - DAY}: {rates}",
        f"Notices on all indices: {', '.join(f'{count} {kind}' for kind, count in sorted(notices.items()))}",
        f"Warnings open: {len(warnings)}. Quotes that lean with the bank's position: {', '.join(leans) or 'none'}",
        f"Crossings: {len(crossings)}, such as",
    )
    examples: dict[tuple[bool, bool], str] = {}  # the first of each way of setting the rate
    for crossing in crossings:
        working = await story.call("GET", f"closes/{crossing['index']}/{crossing['date']}/working")
        [coupon] = [each for each in working["coupons"] if each["offender"] == crossing["offender"]]
        examples.setdefault((coupon["ascribed"], coupon["capped"]), _describe(crossing, coupon))
    currencies = (await story.call("GET", "margin"))["currencies"]
    netting = ", ".join(f"{each['currency']} {each['accounts']}" for each in currencies)
    nets = "Each currency nets to nothing" if all(each["nets_to_nothing"] for each in currencies) else "They do not net"
    say(*examples.values(), *story.events, f"Accounts margined on {LAST_DAY - DAY}: {netting}. {nets}.")


def _describe(crossing: dict[str, Any], coupon: dict[str, Any]) -> str:
    cap = f"capped at {coupon['cap_bp']} bp" if coupon["capped"] else f"within the {coupon['cap_bp']} bp cap"
    return (
        f"  {crossing['date']} {crossing['index']} {crossing['tenor']}: {crossing['offender']} "
        f"{crossing['offender_side']}s {crossing['fixed_rate']}% on {crossing['currency']} "
        f"{crossing['notional']:,}, facing {crossing['counterparty']}\n"
        f"    ({'ascribed ' if coupon['ascribed'] else ''}quote {coupon['quote']} + price {coupon['price']}) / 2 "
        f"= {coupon['midpoint']}, {cap}"
    )


def invite(story: Story, address: str) -> None:
    table(
        f"Sign in at {address}/login with one of these tokens",
        ("role", "page", "token"),
        ((role, page, story.tokens[role]) for role, page in _PAGES.items()),
    )
    crossing = "crossing" if shutil.which("crossing") else shlex.quote(str(Path(sys.executable).with_name("crossing")))
    say(
        f"\nIt is 15:45 in London on {LAST_DAY}, and {SHOWN_BANK} has not delivered: paste its curve at /desk.",
        "The quarter is at /notices, /crossings and /record, and the banks' books at /statements and /fees.",
        "To run today's close from another terminal:",
        f"  export CROSSING_URL={address} CROSSING_TOKEN={story.tokens['operator']}",
        f"  {crossing} clock {LAST_DAY}T16:30:00+01:00",
        f"  {crossing} close show {SHOWN_INDEX}",
        f"Serving on {address}. Ctrl-C stops it, and throws the sandbox away.",
    )
