"""Replications in Parquet files, addressed by content."""
