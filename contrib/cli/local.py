"""Commands that need no running service."""

import re
from pathlib import Path
from typing import Annotated

import typer

from contrib.cli.base import AsJson, DateOrderOption, File, From, IndexOption, To, UnitOption, new_app
from contrib.errors import Failure
from contrib.terminal.output import print_json, say, table, warn

PORT = 8060

app = new_app()
Folder = Annotated[Path, typer.Argument(metavar="FOLDER")]


@app.command()
def demo(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help=f"By default {PORT}, or any that is free.")] = None,
    no_serve: Annotated[bool, typer.Option("--no-serve", help="Stop once the quarter has been printed.")] = False,
) -> None:
    """Run a simulated quarter through the real service."""
    import uvloop

    from contrib.demo.run import free_port, run_demo

    uvloop.run(run_demo(free_port(PORT) if port is None else port, keep_serving=not no_serve))


@app.command()
def serve(
    host: str = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = PORT,
    sandbox: Annotated[
        str | None, typer.Option(metavar="INSTANT", help="Make a new database a sandbox, whose clock starts here.")
    ] = None,
) -> None:
    """Run the API, the pages and the scheduler."""
    import uvloop

    from contrib.app import process
    from contrib.common.logs import start_logging
    from contrib.operations.sandbox import NewTime
    from contrib.settings import load_settings
    from contrib.web.validation import validate
    from crossing.errors import at

    with at("--sandbox"):
        start = None if sandbox is None else validate(NewTime, {"now": sandbox}).now
    start_logging()
    uvloop.run(process.serve(load_settings(), host, port, start))


@app.command()
def replay(
    folder: Folder,
    first: From = None,
    last: To = None,
    spec: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A file, or `recommended`, to lay over the folder's specification."),
    ] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Show only what --spec would have changed.")] = False,
    as_json: AsJson = False,
    warnings: Annotated[
        bool, typer.Option("--warnings", help="Add the warnings after each index's last close.")
    ] = False,
) -> None:
    """Run the rules on a folder of files, with no database."""
    from contrib.cli import replaying

    if compare and not spec:
        raise Failure("--compare needs --spec, the specification to compare with")
    if compare and warnings:
        raise Failure("--compare does not compare warnings: run --warnings with --spec, and then without")
    replayed = replaying.run(folder, first, last, spec, warnings, spool=True)
    if compare:
        replaying.show_differences(replaying.run(folder, first, last, None, spool=True), replayed, as_json)
    else:
        replaying.show(replayed, as_json)


@app.command()
def read(
    file: File,
    index: IndexOption = None,
    unit: UnitOption = None,
    date_order: DateOrderOption = None,
    spec: Annotated[
        Path | None, typer.Option(envvar="CROSSING_SPEC", metavar="FILE", help="Laid over the default specification.")
    ] = None,
    as_json: AsJson = False,
    confirm: Annotated[bool, typer.Option("--confirm", help="Take rates that look like slips.")] = False,
) -> None:
    """Show how a quote file is understood. Nothing is sent."""
    from contrib.formats.files import read_bytes, read_spec_file
    from contrib.formats.quotes.desk import read_desk_file
    from contrib.views.results import quotes_view
    from crossing.errors import at
    from crossing.rulebook import Rulebook

    rulebook, data = read_spec_file(spec, Rulebook.of()) if spec else Rulebook.of(), read_bytes(file)
    with at(str(file)):
        found = read_desk_file(data, rulebook.latest, index=index, unit=unit, date_order=date_order)
        found.check(found.curves, confirm=confirm)
    if as_json:
        curves = [{"index": each.index, "date": each.day, "quotes": quotes_view(each.rates)} for each in found.curves]
        print_json({"curves": curves, "skipped": found.skipped, "unit": found.unit})
        return
    for name in dict.fromkeys(curve.index for curve in found.curves):
        own = [each for each in found.curves if each.index == name]
        tenors = list(quotes_view({tenor: 0 for each in own for tenor in each.rates}))
        days = (each.day or (each.yearless.text if each.yearless else "no date") for each in own)
        rows = ((day, *map(quotes_view(each.rates).get, tenors)) for day, each in zip(days, own, strict=True))
        table(f"{name}, in percent", ("date", *tenors), rows)
    say(f"\nUnit in the file: {found.unit}")
    warn(found.skipped)


@app.command()
def verify(
    seal: Annotated[
        list[str] | None, typer.Option(help="A seal that a member holds, which must be in the chain.")
    ] = None,
    trust: Annotated[
        str | None,
        typer.Option(metavar="SEAL", help="Check only what came after this seal, which an earlier `verify` printed."),
    ] = None,
) -> None:
    """Recompute every stored close and check the record."""
    import gc

    import uvloop

    from contrib.audit import verify as audit
    from contrib.audit.access import existing_database, second_view
    from contrib.settings import load_settings

    held, trusted = [_seal("--seal", each) for each in seal or ()], None if trust is None else _seal("--trust", trust)

    async def check() -> audit.Findings:
        async with (
            existing_database(load_settings(), size=2) as db,
            db.snapshot() as snapshot,
            second_view(db, snapshot) as second,
        ):
            return await audit.verify(snapshot, held, trusted, second)

    gc.freeze()
    found = uvloop.run(check())
    say(f"Recomputed {found.panels} panels and {found.closes} closes, and checked {found.seals} seals.")
    if found.statements or found.invoices:
        say(f"Recomputed {found.statements:,} statements, and the invoices of {found.invoices} months.")
    if found.trusted:
        say(
            f"NOT checked, because the trusted seal covers entries 1 to {found.trusted.entry}:",
            "- whether rows under that seal, quotes included, were changed, removed or inserted;",
            "- the panels, closes and statements under it, and the notices and crossings of those closes;",
            "- whether a close is missing from before each index's last one under it.",
        )
    if found.differences:
        raise Failure(
            "\n".join([*found.differences, f"The record is NOT intact: {len(found.differences)} differences."])
        )
    verdict = "Nothing differs after the trusted seal" if found.trusted else "The record is intact"
    say(f"{verdict}. Last seal: {found.last_seal.digest or 'none yet'}")
    say(f"Entries since then, which the next close will seal: {found.unsealed_entries}")


def _seal(option: str, text: str) -> str:
    """One that was mistyped must not pass for a sign of tampering."""
    if not re.fullmatch("[0-9a-f]{64}", seal := text.strip().lower()):
        raise Failure(f"{option}: a seal is 64 of the characters 0-9 and a-f, and this is not. Nothing was checked.")
    return seal


@app.command()
def export(folder: Folder) -> None:
    """Write the record as a replay folder."""
    import asyncio

    from contrib.audit import export as audit
    from contrib.audit.access import existing_database, log_reading
    from contrib.settings import load_settings

    async def write() -> None:
        async with existing_database(load_settings()) as db:
            await log_reading(db, "export")
            async with db.snapshot() as snapshot:
                await audit.export(snapshot, folder)

    asyncio.run(write())
    say(f"Wrote {folder}. It holds every group's quotes: keep it as confidential as the database.")
