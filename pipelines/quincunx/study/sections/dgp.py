"""The `dgp` section: how the data are generated, or where they are read."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from quincunx.study.sections.base import Section
from quincunx.study.sections.types import ExpressionText, Identifier, Positive, Several, Text


def _under_own_names(value: Any) -> Any:
    return {str(name): name for name in value} if isinstance(value, list) else value


class DataFile(Section):
    """A data file: its name alone, or with what the file itself leaves open."""

    file: Text
    sheet: Text | None = Field(None, description="The worksheet, by name.")
    header: Positive | None = Field(None, description="The file's row that names the columns.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    encoding: str | None = Field(None, description="A text file's code page, such as cp1250.")
    columns: Annotated[dict[Identifier, Text], BeforeValidator(_under_own_names)] | None = Field(
        None, description="The columns to use, as name: heading."
    )

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"file": value}


class DgpSpec(Section):
    """How the data are generated, or where they are read."""

    equations: dict[Identifier, ExpressionText] = Field({}, description="One series each.")
    initial: dict[Identifier, Several[ExpressionText]] = Field(
        {}, description="Values before the first observation, oldest first."
    )
    burn_in: ExpressionText = Field("0", description="Observations generated first, and dropped.")
    fixed: Several[str] = Field((), description="Series held over all replications.")
    fixed_draw: ExpressionText = Field("1", description="Which realisation of the fixed series.")
    fixed_start: bool = Field(False, description="Also hold the burn-in and initial values.")
    data: DataFile | None = Field(None, description="A file whose columns become fixed series.")
    sample: tuple[Positive, Positive | None] | None = Field(
        None, description="The first and last row of data used, counted from 1 below the header."
    )
    antithetic: bool = Field(False, description="Pair each replication with its mirror image.")
