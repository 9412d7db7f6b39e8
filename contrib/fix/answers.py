"""A receipt, or the cause of a refusal, as the answer to a Quote or a MassQuote."""

import logging
import re

from contrib.errors import Conflict, Forbidden, Refusal, TooOften, Unauthenticated
from contrib.fix import tags
from contrib.fix.sender import Answer
from contrib.fix.wire import Message, as_text, outgoing
from contrib.operations.receipts import Receipt
from crossing.errors import Invalid

log = logging.getLogger(__name__)

CONFIRM = "CONFIRM"
"""As a QuoteReqID, it has the meaning of `confirm=true`."""

_ACCEPTED, _REJECTED = 0, 5
_LONGEST_CAUSE = 2000
_CONFIRMING = re.compile(r"confirm=true( \(--confirm\))?|--confirm")


class TooLate(Invalid):
    """A quote that was resent is too old to be stored."""


_REJECT_REASONS: dict[type, int] = {TooOften: 3, TooLate: 4, Conflict: 6, Unauthenticated: 9, Forbidden: 9}
_OTHER_REASON = 99


def answer_to(message: Message, outcome: Receipt | Exception) -> Answer:
    is_mass = message.kind == tags.MASS_QUOTE
    fields: list[tuple[int, object]] = [(tags.QUOTE_ID, message.fields[tags.QUOTE_ID])]
    if not is_mass:
        fields.append((tags.SYMBOL, message.fields.get(tags.SYMBOL, "[N/A]")))
    if isinstance(outcome, Exception):
        reason = [(tags.QUOTE_REJECT_REASON, _REJECT_REASONS.get(type(outcome), _OTHER_REASON))] if is_mass else []
        fields += [(tags.QUOTE_STATUS, _REJECTED), *reason, as_text(_cause(outcome))]
    else:
        fields += [(tags.QUOTE_STATUS, _ACCEPTED), as_text(_in_words(outcome))]
    kind = tags.MASS_QUOTE_ACKNOWLEDGEMENT if is_mass else tags.QUOTE_STATUS_REPORT
    return Answer(outgoing(kind, fields, message), is_repeatable=not isinstance(outcome, Exception))


def _in_words(receipt: Receipt) -> str:
    parts = [f"{receipt['id']} received {receipt['received_at'].isoformat()}"]
    for curve in receipt["curves"]:
        words = f"{curve['index']} counts for {curve['counts_for'] or 'no close'}"
        if curve["missing"]:
            words += f", missing {' '.join(curve['missing'])}"
        if curve["skipped"]:
            words += f", skipped {' '.join(curve['skipped'])}"
        parts.append(words)
    slips = [each["warning"] for curve in receipt["curves"] for each in curve.get("out_of_line", ())]
    return "; ".join(parts + receipt["skipped"] + slips)


def _cause(error: Exception) -> str:
    """In FIX's own terms."""
    if not isinstance(error, Invalid | Refusal):
        log.error("a quote sent by FIX failed", exc_info=error)
        return "The service failed. Its log has the place. Send the quote again under the same QuoteID."
    words = "; ".join(error.problems) if isinstance(error, Invalid) else str(error)
    words = _CONFIRMING.sub(f"QuoteReqID (131) set to {CONFIRM}", words)
    words = words.replace("Idempotency-Key", "QuoteID").replace("a new key", "a new one")
    words = words.replace("with another body", "for other rates")
    return words if len(words) <= _LONGEST_CAUSE else f"{words[:_LONGEST_CAUSE]}..."
