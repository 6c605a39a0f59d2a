"""The `distribution` section of a study."""

from quincunx.study.sections.base import Section


class DistributionSpec(Section):
    pass
