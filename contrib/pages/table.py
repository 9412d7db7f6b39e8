"""Every page, with who may open it and what its forms do, and every download. A form's roles are its operation's."""

from contrib.access import EVERYONE, HOUSE, MEMBERS, Role
from contrib.api import renderings as as_
from contrib.operations import (
    alternative,
    contracts,
    corrections,
    crossings,
    curves,
    declarations,
    holidays,
    members,
    messages,
    moves,
    notices,
    panels,
    prices,
    quotes,
    record,
    report_requests,
    requests,
    restatements,
    restrictions,
    reversals,
    sandbox,
    specifications,
    submissions,
    tokens,
    warnings,
    webhooks,
)
from contrib.pages.serving import Act, File, Page
from contrib.pages.views import closing, compliance, desk, market, reference, running
from contrib.pages.views.common import listing, nothing, showing

ID = "{id:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}}"
CLEARING = (*MEMBERS, *HOUSE)
OPERATORS = (Role.OPERATOR,)

_PROPOSED = "Proposed. A second person must approve it."
_REQUEST = "/requests/{id}"

_DESK = {
    "preview": Act(quotes.preview, None, desk.as_typed),
    "send": Act(quotes.send, desk.receipt_news, desk.as_previewed, leads_to="/submissions/{id}"),
}
_BOARD = {"clock": Act(sandbox.move_clock, "The clock has moved, and all that fell due has run.")}
_NOTICE = {
    "acknowledge": Act(notices.acknowledge, "Acknowledged. You can still appeal."),
    "appeal": Act(notices.appeal, "Your appeal is with the clearing house. The notice counts until it is rescinded."),
    "rescind": Act(notices.propose_rescission, _PROPOSED, leads_to=_REQUEST),
}
_CROSSING = {
    "confirm": Act(crossings.confirm, "Confirmed for your side."),
    "evidence": Act(crossings.give_evidence, "Confirmed for your side, with the document.", running.with_file_name),
    "waive": Act(crossings.propose_waiver, _PROPOSED, leads_to=_REQUEST),
}
_REPORT = {"answer": Act(report_requests.answer, "Your report is with the clearing house.")}
_DECISION = {"accept": Act(requests.accept, "Accepted."), "refuse": Act(requests.refuse, "Refused.")}
_CORRECTION = {"propose": Act(corrections.propose, _PROPOSED, leads_to=_REQUEST)}
_PANEL = {"determine": Act(panels.determine_anew, "Determined anew. It applies from the next close.")}
_DECLARATIONS = {
    "declare": Act(declarations.file, running.filed_news, running.as_declaration),
    "load": Act(declarations.file, running.filed_news),
    "restrict": Act(restrictions.restrict, "The restriction is recorded, and the group is told.", running.with_notices),
}
_MEMBERS = {
    "load": Act(members.load, running.loaded_news),
    "move": Act(moves.move, running.loaded_news),
    "merge": Act(moves.merge, running.loaded_news),
    "resign": Act(moves.resign, running.loaded_news),
    "webhook": Act(webhooks.set_webhook, None),
    "unhook": Act(webhooks.remove_webhook, "The webhook is removed."),
}
_TOKENS = {
    "create": Act(tokens.create, None, running.with_expiry),
    "revoke": Act(tokens.revoke, running.revoked_news),
    "policy": Act(tokens.require_two_people, "The two-person policy is on."),
}
_ENTRY = {
    "vouch": Act(tokens.vouch, "You have vouched for it."),
    "preview": Act(reversals.preview, None, running.with_chosen_rows),
    "reverse": Act(reversals.propose, _PROPOSED, running.with_chosen_rows, leads_to=_REQUEST),
}
_CLOSE = {"restate": Act(restatements.propose, _PROPOSED, running.with_prices, leads_to=_REQUEST)}
_DATA = {
    "contracts": Act(contracts.load, running.loaded_news),
    "alternative": Act(alternative.load, running.loaded_news),
    "levels": Act(curves.load_levels, running.loaded_news),
    "level": Act(curves.determine_level, running.loaded_news),
    "rebase": Act(curves.rebase, "The new base is recorded."),
}
_DELIVERIES = {"resend": Act(messages.resend, "It will be sent again now.")}
_SPECIFICATION = {"propose": Act(specifications.propose, _PROPOSED, running.with_estimates, leads_to=_REQUEST)}
_HOLIDAYS = {"change": Act(holidays.change_day, running.holiday_news)}

PAGES = (
    Page("/desk", "desk", desk.desk, (Role.CONTRIBUTOR,), ("Today", "Desk"), _DESK),
    Page("/inbox", "inbox", compliance.inbox, (Role.MEMBER_COMPLIANCE,), ("Today", "Inbox")),
    Page("/board", "board", closing.board, HOUSE, ("Today", "Board"), _BOARD),
    Page("/oversight", "oversight", compliance.oversight, HOUSE, ("Today", "Oversight")),
    Page("/requests", "requests", listing(requests.find), CLEARING, ("Today", "Requests")),
    Page(f"/requests/{ID}", "request", showing(requests.show), CLEARING, acts=_DECISION),
    Page("/messages", "messages", listing(messages.inbox), CLEARING, ("Today", "Messages")),
    # Quotes and prices
    Page("/prices", "prices", market.published, EVERYONE, ("Market", "Prices")),
    Page("/closes", "close", closing.close, HOUSE, ("Market", "Closes"), _CLOSE),
    Page("/closes/now", "close_now", closing.close_now, HOUSE),
    Page("/closes/intraday", "intraday", closing.intraday, HOUSE),
    Page("/closes/correction", "correction", closing.correction, HOUSE, acts=_CORRECTION),
    Page("/panels", "panel", closing.panel, HOUSE, ("Market", "Panels"), _PANEL),
    Page("/distance", "distance", desk.distance, CLEARING, ("Market", "Distance")),
    Page("/submissions", "submissions", desk.sent, CLEARING, ("Market", "Quotes sent")),
    Page(f"/submissions/{ID}", "receipt", showing(submissions.show), CLEARING),
    Page("/contracts", "contracts", running.cleared_contracts, contracts.find.roles, ("Market", "Contracts")),
    # Obligations
    Page("/notices", "notices", listing(notices.find), CLEARING, ("Compliance", "Notices")),
    Page(f"/notices/{ID}", "notice", showing(notices.show), CLEARING, acts=_NOTICE),
    Page("/crossings", "crossings", listing(crossings.find), CLEARING, ("Compliance", "Crossings")),
    Page(f"/crossings/{ID}", "crossing", showing(crossings.show), CLEARING, acts=_CROSSING),
    Page("/reports", "reports", listing(report_requests.find), CLEARING, ("Compliance", "Reports")),
    Page(f"/reports/{ID}", "report", showing(report_requests.show), CLEARING, acts=_REPORT),
    Page(
        *("/declarations", "declarations", listing(declarations.find), CLEARING),
        menu=("Compliance", "Declarations"),
        acts=_DECLARATIONS,
    ),
    Page("/warnings", "warnings", compliance.patterns, HOUSE, ("Compliance", "Warnings")),
    # Running the service
    Page("/members", "members", running.roster, HOUSE, ("Service", "Members"), _MEMBERS),
    Page("/tokens", "tokens", running.issued_tokens, OPERATORS, ("Service", "Tokens"), _TOKENS),
    Page("/data", "data", running.data, OPERATORS, ("Service", "Load data"), _DATA),
    Page("/deliveries", "deliveries", listing(messages.deliveries), HOUSE, ("Service", "Deliveries"), _DELIVERIES),
    Page("/record", "record", listing(record.entries), HOUSE, ("Service", "Record")),
    Page("/record/entry", "entry", running.entry, HOUSE, acts=_ENTRY),
    # Reference
    Page(
        *("/specification", "specification", running.specification, CLEARING),
        menu=("Reference", "Specification"),
        acts=_SPECIFICATION,
    ),
    Page("/holidays", "holidays", running.holiday_changes, CLEARING, ("Reference", "Holidays"), _HOLIDAYS),
    Page("/terms", "terms", nothing, EVERYONE, ("Reference", "Terms of use")),
    Page("/reference", "reference", reference.reference, EVERYONE, ("Reference", "API")),
)

FILES = (
    File("/downloads/prices.csv", prices.history, as_.price_history),
    File("/downloads/curve.csv", curves.curve, as_.curve),
    File("/downloads/ore.txt", curves.curve, as_.ore_lines),
    File("/downloads/distance.csv", prices.reports, as_.reports),
    File("/downloads/notices.csv", notices.find, as_.notices),
    File("/downloads/crossings.csv", crossings.find, as_.crossings),
    File("/downloads/reports.csv", report_requests.find, as_.report_requests),
    File("/downloads/requests.csv", requests.find, as_.requests),
    File("/downloads/warnings.csv", warnings.find, as_.warnings),
    File("/downloads/record.csv", record.entries, as_.entries),
    File(f"/downloads/fpml/{ID}", crossings.fpml),
    File(f"/downloads/evidence/{ID}", crossings.evidence),
)
