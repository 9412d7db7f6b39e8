"""What the warnings' rules find, as JSON."""

from datetime import date

from typing_extensions import TypedDict

from crossing.surveillance import Finding, FindingKind


class FindingView(TypedDict):
    index: str
    kind: FindingKind
    groups: list[str]
    first: date
    last: date
    evidence: str


def finding_view(index: str, finding: Finding) -> FindingView:
    return {
        "index": index,
        "kind": finding.kind,
        "groups": list(finding.groups),
        "first": finding.first,
        "last": finding.last,
        "evidence": finding.evidence,
    }
