"""What a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from quincunx.store.replications import Replications
from quincunx.study.study import Study

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Findings:
    """`replications` has one entry for each of `study.cells`.

    `manifest` has `hash` (of all cells), `seed`, `versions` (by library) and `platform`.
    `extras` holds what was worked out for a chapter beforehand, under that chapter's name.
    """

    study: Study
    replications: Sequence[Replications]
    summary: "pd.DataFrame"
    manifest: Mapping[str, Any]
    extras: Mapping[str, Any] = field(default_factory=dict)
