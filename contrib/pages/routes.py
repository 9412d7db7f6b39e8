"""Every page, with who may open it and what its forms do, and every download. A form's roles are its operation's."""

from contrib.common.access import EVERYONE, MEMBERS, STAFF, Role
from contrib.operations import (
    alternative,
    cases,
    complaints,
    contracts,
    corrections,
    crossings,
    curves,
    declarations,
    earnings,
    fees,
    grants,
    holidays,
    market_data,
    member_tokens,
    members,
    messages,
    moves,
    notices,
    oversight,
    panels,
    prices,
    proofs,
    quotes,
    readings,
    record,
    report_requests,
    requests,
    restatements,
    restrictions,
    reversals,
    sandbox,
    specifications,
    statements,
    submissions,
    tokens,
    warnings,
    webhooks,
)
from contrib.pages.content import access, administration, closing, compliance, desk, margin, market, reference
from contrib.pages.content import cases as case_pages
from contrib.pages.content import declarations as declaring
from contrib.pages.content.common import listing, nothing, showing
from contrib.pages.serving import File, FormAction, Page
from contrib.web import renderings as as_

ID = "{id:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}}"
CLEARING = (*MEMBERS, *STAFF)
OPERATORS = (Role.OPERATOR,)

_PROPOSED = "Proposed. A second person must approve it."
_REQUEST = "/requests/{id}"

_DESK = {
    "preview": FormAction(quotes.preview, None, desk.as_typed),
    "send": FormAction(quotes.send, desk.receipt_news, desk.as_previewed, leads_to="/submissions/{id}"),
}
_BOARD = {"clock": FormAction(sandbox.move_clock, "The clock has moved, and all that fell due has run.")}
_NOTICE = {
    "acknowledge": FormAction(notices.acknowledge, "Acknowledged. You can still appeal."),
    "appeal": FormAction(
        notices.appeal, "Your appeal is with the clearing house. The notice counts until it is rescinded."
    ),
    "attach": FormAction(cases.attach, "The document is in the case.", administration.with_file_name),
    "rescind": FormAction(notices.propose_rescission, _PROPOSED, leads_to=_REQUEST),
}
_CROSSING = {
    "confirm": FormAction(crossings.confirm, "Confirmed for your side."),
    "evidence": FormAction(
        crossings.give_evidence, "Confirmed for your side, with the document.", administration.with_file_name
    ),
    "waive": FormAction(crossings.propose_waiver, _PROPOSED, leads_to=_REQUEST),
}
_REPORT = {
    "answer": FormAction(report_requests.answer, "Your report is with the clearing house."),
    "return": FormAction(report_requests.send_back, "It is sent back, and the group is told why."),
}
_RECEIVED = "It is with the clearing house. The answer will be on this page."
_COMPLAINTS = {
    "challenge": FormAction(complaints.challenge, _RECEIVED, leads_to="/complaints/{id}"),
    "complain": FormAction(complaints.complain, _RECEIVED, case_pages.with_trimmed_id, leads_to="/complaints/{id}"),
}
_COMPLAINT = {"answer": FormAction(complaints.answer, "Your answer is on the record.")}
_WARNING = {
    "assign": FormAction(warnings.assign, "Assigned."),
    "note": FormAction(warnings.annotate, "Your note is on the record."),
    "escalate": FormAction(warnings.escalate, "Escalated, and the clearing house is alerted."),
    "close": FormAction(warnings.close, "Closed."),
}
_DECISION = {"accept": FormAction(requests.accept, "Accepted."), "refuse": FormAction(requests.refuse, "Refused.")}
_CORRECTION = {"propose": FormAction(corrections.propose, _PROPOSED, leads_to=_REQUEST)}
_PANEL = {"determine": FormAction(panels.determine_anew, "Determined anew. It applies from the next close.")}
_DECLARATIONS = {
    "declare": FormAction(declarations.file, administration.filed_news, declaring.as_declaration),
    "load": FormAction(declarations.file, administration.filed_news),
    "restrict": FormAction(
        restrictions.restrict, "The restriction is recorded, and the group is told.", administration.with_notices
    ),
}
_MEMBERS = {
    "load": FormAction(members.load, administration.loaded_news),
    "move": FormAction(moves.move, administration.loaded_news),
    "merge": FormAction(moves.merge, administration.loaded_news),
    "resign": FormAction(moves.resign, administration.loaded_news),
    "webhook": FormAction(webhooks.set_webhook, None),
    "unhook": FormAction(webhooks.remove_webhook, "The webhook is removed."),
}
_TOKENS = {
    "create": FormAction(tokens.create, None, administration.with_expiry),
    "revoke": FormAction(tokens.revoke, administration.revoked_news),
    "grant": FormAction(grants.create, access.granted_news, administration.with_expiry),
    "networks": FormAction(tokens.set_networks, "Its networks are set.", access.with_networks),
    "policy": FormAction(tokens.require_two_people, "The two-person policy is on."),
}
_OUR_TOKENS = {
    "rotate": FormAction(member_tokens.rotate, None),
    "revoke": FormAction(member_tokens.revoke, administration.revoked_news),
    "networks": FormAction(member_tokens.set_networks, "Its networks are set.", access.with_networks),
}
_ENTRY = {
    "vouch": FormAction(tokens.vouch, "You have vouched for it."),
    "preview": FormAction(reversals.preview, None, administration.with_chosen_rows),
    "reverse": FormAction(reversals.propose, _PROPOSED, administration.with_chosen_rows, leads_to=_REQUEST),
}
_CLOSE = {"restate": FormAction(restatements.propose, _PROPOSED, administration.with_prices, leads_to=_REQUEST)}
_DATA = {
    "contracts": FormAction(contracts.load, administration.loaded_news),
    "alternative": FormAction(alternative.load, administration.loaded_news),
    "levels": FormAction(curves.load_levels, administration.loaded_news),
    "level": FormAction(curves.determine_level, administration.loaded_news),
    "history": FormAction(market_data.load_history, administration.loaded_news),
    "discount": FormAction(market_data.load_discount, administration.loaded_news),
    "overnight": FormAction(market_data.load_overnight, administration.loaded_news),
    "plans": FormAction(market_data.load_plans, administration.loaded_news),
    "rebase": FormAction(curves.rebase, "The new base is recorded."),
}
_CONTRACTS = {"terminate": FormAction(contracts.terminate, administration.loaded_news)}
_DELIVERIES = {"resend": FormAction(messages.resend, "It will be sent again now.")}
_SPECIFICATION = {
    "propose": FormAction(specifications.propose, _PROPOSED, administration.with_estimates, leads_to=_REQUEST)
}
_HOLIDAYS = {"change": FormAction(holidays.change_day, administration.holiday_news)}

PAGES = (
    Page("/desk", "desk", desk.desk, (Role.CONTRIBUTOR,), ("Today", "Desk"), _DESK),
    Page("/inbox", "inbox", compliance.inbox, (Role.MEMBER_COMPLIANCE,), ("Today", "Inbox")),
    Page("/board", "board", closing.board, STAFF, ("Today", "Board"), _BOARD),
    Page("/oversight", "oversight", compliance.oversight, STAFF, ("Today", "Oversight")),
    Page("/requests", "requests", listing(requests.find), CLEARING, ("Today", "Requests")),
    Page(f"/requests/{ID}", "request", case_pages.request, CLEARING, forms=_DECISION),
    Page("/messages", "messages", listing(messages.inbox), CLEARING, ("Today", "Messages")),
    # Quotes and prices
    Page("/prices", "prices", market.published, EVERYONE, ("Market", "Prices")),
    Page("/closes", "close", closing.close, STAFF, ("Market", "Closes"), _CLOSE),
    Page("/closes/now", "close_now", closing.close_now, STAFF),
    Page("/closes/intraday", "intraday", closing.intraday, STAFF),
    Page("/closes/correction", "correction", closing.correction, STAFF, forms=_CORRECTION),
    Page("/panels", "panel", closing.panel, STAFF, ("Market", "Panels"), _PANEL),
    Page("/distance", "distance", desk.distance, CLEARING, ("Market", "Distance")),
    Page("/submissions", "submissions", desk.sent, CLEARING, ("Market", "Quotes sent")),
    Page(f"/submissions/{ID}", "receipt", showing(submissions.show), CLEARING),
    # Contracts, margin and fees
    Page(
        "/contracts",
        "contracts",
        administration.cleared_contracts,
        contracts.find.roles,
        ("Clearing", "Contracts"),
        _CONTRACTS,
    ),
    Page("/statements", "statements", margin.issued, statements.find.roles, ("Clearing", "Statements")),
    Page(f"/statements/{ID}", "statement", margin.statement, statements.show.roles),
    Page("/margin", "margin", margin.house, STAFF, ("Clearing", "Margin")),
    Page("/fees", "fees", margin.invoice, fees.find.roles, ("Clearing", "Fees")),
    # Obligations
    Page("/notices", "notices", listing(notices.find), CLEARING, ("Compliance", "Notices")),
    Page(f"/notices/{ID}", "notice", case_pages.notice, CLEARING, forms=_NOTICE),
    Page("/crossings", "crossings", listing(crossings.find), CLEARING, ("Compliance", "Crossings")),
    Page(f"/crossings/{ID}", "crossing", showing(crossings.show), CLEARING, forms=_CROSSING),
    Page("/reports", "reports", listing(report_requests.find), CLEARING, ("Compliance", "Reports")),
    Page(f"/reports/{ID}", "report", showing(report_requests.show), CLEARING, forms=_REPORT),
    Page(
        "/declarations",
        "declarations",
        declaring.declared,
        CLEARING,
        menu=("Compliance", "Declarations"),
        forms=_DECLARATIONS,
    ),
    Page("/warnings", "warnings", compliance.patterns, STAFF, ("Compliance", "Warnings")),
    Page(f"/warnings/{ID}", "warning", compliance.warning, STAFF, forms=_WARNING),
    Page("/earnings", "earnings", compliance.earned, STAFF, ("Compliance", "Earnings")),
    Page("/complaints", "complaints", case_pages.complaint_list, EVERYONE, ("Compliance", "Complaints"), _COMPLAINTS),
    Page(f"/complaints/{ID}", "complaint", showing(complaints.show), EVERYONE, forms=_COMPLAINT),
    Page("/quarter", "quarter", case_pages.quarterly, STAFF, ("Compliance", "Quarterly report")),
    # A member's own security
    Page(
        "/our-tokens",
        "member_tokens",
        listing(member_tokens.find),
        member_tokens.find.roles,
        ("Security", "Tokens"),
        _OUR_TOKENS,
    ),
    Page("/readings", "readings", listing(readings.find), readings.find.roles, ("Security", "Who read our data")),
    # Running the service
    Page("/members", "members", administration.roster, STAFF, ("Service", "Members"), _MEMBERS),
    Page("/tokens", "tokens", access.tokens_and_grants, OPERATORS, ("Service", "Tokens"), _TOKENS),
    Page("/data", "data", administration.data, OPERATORS, ("Service", "Load data"), _DATA),
    Page("/deliveries", "deliveries", listing(messages.deliveries), STAFF, ("Service", "Deliveries"), _DELIVERIES),
    Page("/record", "record", listing(record.entries), STAFF, ("Service", "Record")),
    Page("/record/entry", "entry", administration.entry, STAFF, forms=_ENTRY),
    # Reference
    Page(
        "/specification",
        "specification",
        administration.specification,
        CLEARING,
        menu=("Reference", "Specification"),
        forms=_SPECIFICATION,
    ),
    Page("/holidays", "holidays", administration.holiday_changes, CLEARING, ("Reference", "Holidays"), _HOLIDAYS),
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
    File("/downloads/earnings.csv", earnings.find, as_.earnings),
    File("/downloads/statements.csv", statements.find, as_.statements),
    File("/downloads/fees.csv", fees.find, as_.fees),
    File("/downloads/record.csv", record.entries, as_.entries),
    File("/downloads/complaints.csv", complaints.find, as_.complaints),
    File("/downloads/quarter.csv", oversight.report, as_.quarter_report),
    File(f"/downloads/pack/{ID}", cases.pack),
    File("/downloads/proof.jws", proofs.submission, lambda proof: f"{proof['jws']}\n"),
    File(f"/downloads/fpml/{ID}", crossings.fpml),
    File(f"/downloads/evidence/{ID}", crossings.evidence),
)
