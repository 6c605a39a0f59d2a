"""What every section of the schema has in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Frozen once read. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)
