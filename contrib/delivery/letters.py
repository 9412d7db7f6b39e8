"""A message as mail. Python decodes `=?...?=` in a header, so users' text is never given to it bare."""

from datetime import UTC, datetime
from email import policy
from email.header import Header
from email.message import EmailMessage
from email.utils import format_datetime

from contrib.store.database import Row

_POLICY = policy.SMTP.clone(refold_source="none", cte_type="7bit")


def letter(sender: str, recipient: str, message: Row) -> bytes:
    mail = EmailMessage(_POLICY.clone(utf8=not (sender + recipient).isascii()))
    mail.set_raw("From", _address(sender))
    mail.set_raw("To", _address(recipient))
    mail.set_raw("Subject", _subject(message["subject"]))
    mail["Date"] = format_datetime(datetime.now(UTC))
    mail.set_raw("Message-ID", f"<{message['id']}@{sender.rpartition('@')[2]}>")  # the same in every attempt
    mail["Auto-Submitted"] = "auto-generated"
    mail.set_content(message["body"])
    return mail.as_bytes()


def _subject(text: str) -> str:
    line = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    is_plain = line.isascii() and "=?" not in line and all(len(word) < 69 for word in line.split())
    return Header(line, "us-ascii" if is_plain else "utf-8", header_name="Subject").encode()


def _address(address: str) -> str:
    local, _, domain = address.rpartition("@")
    if "=?" in domain or not address.isprintable():
        raise ValueError("that is not a mail address")
    if "=?" not in local:
        return address
    escaped = "".join(f"\\{each}" if each in '\\"?' else each for each in local)
    return f'"{escaped}"@{domain}'
