"""The top-level dgp/ folder, which has no __init__.py so that it shadows no other module."""

from quincunx import ROOT

__path__ = [str(ROOT / "dgp")]
