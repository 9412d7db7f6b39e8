"""`crossing --help`, with each command under whoever uses it."""

from typing import Any

from typer.core import TyperGroup

SECTIONS = {
    "To try it, or to check files with no service": "demo read replay value fees drill fund forwards",
    "For a bank's desk": "submit today submission price curve report messages check-proof keys",
    "For compliance on both sides": "notices crossings report-requests declarations requests complaints contracts",
    "For operators, and a bank's compliance": "tokens readings",
    "For the clearing house's compliance": "warnings warning earnings oversight restrict entries entry",
    "For margin and fees": "statements invoices history discount overnight plans",
    "For operators": "members alternative levels panel close reverse spec holidays deliveries clock",
    "For whoever runs the service": "init serve doctor verify export backup restore",
}


class ByRole(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, names in SECTIONS.items():
            commands = [(name, self.commands[name]) for name in names.split()]
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), each.get_short_help_str(200)) for name, each in commands])
