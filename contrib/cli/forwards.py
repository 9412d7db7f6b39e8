"""`crossing forwards`."""

from contrib.cli.base import AsJson, new_app
from contrib.cli.clearing import Folder, Spec
from contrib.terminal.output import print_json, records, say, table, tell, warn

app = new_app()


@app.command()
def forwards(folder: Folder, spec: Spec = None, as_json: AsJson = False) -> None:
    """Register or reject a folder's non-deliverable FX forwards."""
    from contrib.formats.bulk import in_bulk
    from contrib.formats.clearing.folder import ClearingFolder
    from contrib.formats.clearing.forward_folder import rate_doubts, read_registration
    from contrib.views.forwards import registration_view

    files = ClearingFolder(folder, spec)
    with in_bulk():
        registration = read_registration(files)
    warn(files.notes)
    for doubt in rate_doubts(files, registration):
        tell(f"Warning: {doubt}")
    view = registration_view(registration)
    if as_json:
        print_json(view)
        return
    registered = ({**each._asdict(), **each.forward._asdict()} for each in registration.registered)
    records("Registered", registered, "id member pair side submission_date valuation_date settlement_date source")
    rejected = ((name, reason) for name, reasons in view["rejected"].items() for reason in reasons)
    table("Rejected", ("id", "reason"), rejected)
    if hits := [(name, hit) for name, own in view["hit_by_holidays"].items() for hit in own]:
        table("Hit by a holiday that was added. The dates are not moved", ("id", "date"), hits)
    say(f"\n{len(view['registered'])} registered, {len(view['rejected'])} rejected")
