"""Run a range of one cell's replications."""
