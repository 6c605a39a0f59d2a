"""The `published` section of a study."""

from quincunx.study.sections.base import Section


class PublishedSpec(Section):
    pass
