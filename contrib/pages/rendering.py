"""Templates, the filters that they use, and the headers that every page carries."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from aiohttp import web
from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from contrib.pages.plots import SHAPES
from contrib.views.words import sentence

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Frame-Options": "DENY",
}


def url(path: str, *queries: dict[str, object], **more: object) -> str:
    """Of two values with one name the later stands, and an empty one is left out."""
    merged = {name: value for query in (*queries, more) for name, value in query.items()}
    query = urlencode({name: value for name, value in merged.items() if value}, errors="replace")
    return f"{path}?{query}" if query else path


@pass_context
def when(context: Context, instant: datetime, index: str | None = None, form: str = "%Y-%m-%d %H:%M") -> Markup:
    """In the index's zone, or in UTC for what belongs to no index, and always named."""
    zones = {each["index"]: each["time_zone"] for each in context["visit"].status["indices"]}
    local = instant.astimezone(ZoneInfo(zones[index]) if index in zones else UTC)
    tag = Markup('<time datetime="{}"><span>{}</span> <span class="zone">{}</span></time>')
    return tag.format(local.isoformat(timespec="seconds"), local.strftime(form), local.tzinfo)


def span(length: timedelta) -> str:
    """Rounded down, so that nobody thinks that there is more time than there is."""
    hours, minutes = divmod(int(abs(length).total_seconds()) // 60, 60)
    if hours >= 48:
        return f"{hours // 24} days"
    if hours:
        return f"{hours} h {minutes:02} min"
    return f"{minutes} min" if minutes else "under a minute"


def words(name: str) -> str:
    return name.replace("non_performance", "non-performance").replace("_", " ")


def signed(number: str) -> str:
    """Every digit is kept, since a distance of 2.996 must not look like a threshold of 3."""
    value = Decimal(number)
    return f"{value:{'+' if value else ''}.{max(2, len(number.partition('.')[2]))}f}"


def digits(rate: str) -> str:
    """At least four decimals, so that a column lines up."""
    whole, _, fraction = rate.partition(".")
    return f"{whole}.{fraction:0<4}"


def amount(number: int | str) -> str:
    return f"{Decimal(number):,f}"


def plain(value: object) -> str:
    """A nested value on one line."""
    if isinstance(value, dict):
        parts = ((name, f"({plain(each)})" if isinstance(each, dict) else plain(each)) for name, each in value.items())
        return "; ".join(f"{name}: {text}" for name, text in parts if text)
    if isinstance(value, list | tuple):
        return ", ".join(map(plain, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)


def labelled(rows: Markup, headings: Sequence[str]) -> Markup:
    """Gives each cell its column's heading, to show where a narrow screen turns rows into cards.

    Users' text in `rows` is already escaped, so the only tags are the template's.
    """
    labels: Iterator[str] = iter(())

    def label(tag: re.Match[str]) -> str:
        nonlocal labels
        if tag[1] == "tr":
            labels = iter(headings)
            return tag[0]
        return f'{tag[0]} data-label="{escape(next(labels, "").removeprefix(">"))}"'

    return Markup(re.sub(r"<(tr|td|th)\b", label, rows))


_TEMPLATES = Environment(
    loader=PackageLoader("contrib.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: "" if value is None else value,
)
_TEMPLATES.globals.update(url=url, SHAPES=SHAPES)
_TEMPLATES.filters.update(
    {f.__name__: f for f in (when, span, words, sentence, signed, digits, amount, plain, labelled)}
)
_TEMPLATES.filters.update(instant=datetime.fromisoformat, over_numbers=lambda names: [f">{name}" for name in names])


def render(template: str, context: dict[str, Any], status: int = 200) -> web.Response:
    page = _TEMPLATES.get_template(f"{template}.html").render(context).encode("utf-8", "replace")
    return web.Response(body=page, status=status, content_type="text/html", charset="utf-8", headers=HEADERS)


def redirect(path: str) -> web.Response:
    return web.Response(status=303, headers={"Location": path})
