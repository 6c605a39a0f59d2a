"""Exceptions and warnings met while simulating."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

KEPT = 3


@dataclass(frozen=True, order=True)
class Incident:
    """`key` is the expression's; `text` is a traceback or the warning. Replication 0 is all."""

    replication: int
    key: str
    kind: Literal["error", "warning"]
    text: str


def first_few(incidents: Iterable[Incident]) -> list[Incident]:
    """The earliest few of each kind in each expression, however the work was divided."""
    seen: Counter[tuple[str, str]] = Counter()
    kept = []
    for incident in sorted(set(incidents)):
        seen[incident.key, incident.kind] += 1
        if seen[incident.key, incident.kind] <= KEPT:
            kept.append(incident)
    return kept
