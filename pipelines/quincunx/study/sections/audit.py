"""The `audit` section of a study."""

from quincunx.study.sections.base import Section


class AuditSpec(Section):
    pass
