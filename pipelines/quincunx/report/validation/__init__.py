"""Tables and figures that compare series, for a study's report and for `quincunx validate`."""
