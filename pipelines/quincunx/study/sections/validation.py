"""The `validation` section of a study."""

from quincunx.study.sections.base import Section


class ValidationSpec(Section):
    pass
