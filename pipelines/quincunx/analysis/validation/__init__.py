"""A study's `validation` section at work: its data, and its cells as models."""
