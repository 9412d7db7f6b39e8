"""For banks' programs: send quotes, and read what came of them. docs/python.md has examples.

It loads no database driver or server, and needs nothing that only Unix has.
"""

from contrib.client.calls import Client
from contrib.client.errors import (
    BadProof,
    ClientError,
    Conflict,
    InvalidRequest,
    NoReceipt,
    NotAllowed,
    NotFound,
    Refused,
    Unavailable,
)
from contrib.client.proofs import check_proof, read_keys
from contrib.client.results import (
    Crossing,
    Curve,
    CurveReceipt,
    Level,
    Notice,
    NoticeCount,
    OutOfLine,
    Price,
    Prices,
    Receipt,
    Report,
    ReportLine,
    Restatement,
    Standing,
)

__all__ = [
    "BadProof",
    "Client",
    "ClientError",
    "Conflict",
    "Crossing",
    "Curve",
    "CurveReceipt",
    "InvalidRequest",
    "Level",
    "NoReceipt",
    "NotAllowed",
    "NotFound",
    "Notice",
    "NoticeCount",
    "OutOfLine",
    "Price",
    "Prices",
    "Receipt",
    "Refused",
    "Report",
    "ReportLine",
    "Restatement",
    "Standing",
    "Unavailable",
    "check_proof",
    "read_keys",
]
