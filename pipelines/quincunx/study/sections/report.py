"""The `report` section: which tables and figures a study has, and how they are laid out."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from quincunx.study.sections.base import Section


def _as_text(value: Any) -> Any:
    """YAML reads a label such as 2012 as a number."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_mapping(value: Any) -> Any:
    """A name, or a list of names, is each of them under its own name."""
    if isinstance(value, Mapping):
        return value
    if all(isinstance(name, str) for name in _as_list(value)):
        return {name: name for name in _as_list(value)}
    raise ValueError("This should be a name, a list of names, or headings with a name each.")


def _file_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}", name):
        raise ValueError(
            f'"{name}" names a file, so it may have only letters, digits, "_" and "-". '
            'Put the wording under "title".'
        )
    return name


Words = Annotated[str, BeforeValidator(_as_text)]
FileName = Annotated[Words, AfterValidator(_file_name)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
Levels = Annotated[tuple[bool | int | float | str, ...], BeforeValidator(_as_list)]
Range = tuple[float, float]
Decimals = Annotated[int, Field(ge=0, le=15)]
# Measures by heading; a heading may hold one measure for each method.
Measures = Annotated[dict[Words, str | dict[Words, str]], BeforeValidator(_as_mapping)]
Expressions = Annotated[dict[Words, Words], BeforeValidator(_as_mapping)]
Direction = Literal["smallest", "largest", "nearest_zero", "nearest_nominal"]
Extra = Literal[
    "tolerance",
    "precision",
    "lower",
    "upper",
    "replications",
    "failed",
    "verdict",
    "variance_saved",
]


class Exhibit(Section):
    """What tables and figures share. `only` keeps the cells with these values of parameters."""

    title: Words | None = None
    note: Words = ""
    only: dict[str, Levels] = Field(default_factory=dict)
    panels: Names | None = None


class TableSpec(Exhibit):
    """`rows`, `columns` and `panels` hold parameters, `measure` and `method`, outermost first."""

    measures: Measures | None = None
    rows: Names | None = None
    columns: Names | None = None
    mcse: Literal["beside", "below", "note"] = "beside"
    show: Annotated[tuple[Extra, ...], BeforeValidator(_as_list)] = ()
    decimals: Decimals | dict[Words, Decimals] | None = None
    # What the best is chosen among, and for each measure what is best if that is not plain.
    compare: str | None = None
    best: Direction | dict[Words, Direction] | None = None


class FigureSpec(Exhibit):
    """Each kind reads some of these keys; the report refuses the others."""

    kind: Literal[
        "curve",
        "heatmap",
        "nested_loop",
        "zip",
        "histogram",
        "density",
        "qq",
        "pvalue",
        "pvalue_discrepancy",
        "size_power",
        "convergence",
    ]
    measures: Measures | None = None
    of: Expressions | None = None
    x: Names | None = None
    y: str | None = None
    lines: Names | None = None
    reference: Words | None = None
    under: dict[str, bool | int | float | str] | None = None
    tail: Literal["left", "right", "both"] | None = None
    bins: Annotated[int, Field(ge=2, le=1000)] | None = None
    log: Annotated[tuple[Literal["x", "y"], ...], BeforeValidator(_as_list)] | None = None
    x_label: Words | None = None
    y_label: Words | None = None
    x_range: Range | None = None
    y_range: Range | None = None


class Report(Section):
    """Without `tables` or `figures` a study gets default ones; with `{}`, none.

    `labels` (text) and `symbols` (LaTeX mathematics) rename a parameter, a measure, a heading,
    or a level, which is written `parameter=level`.
    """

    labels: dict[Words, Words] = Field(default_factory=dict)
    symbols: dict[Words, Words] = Field(default_factory=dict)
    tables: dict[FileName, TableSpec] | None = None
    figures: dict[FileName, FigureSpec] | None = None
