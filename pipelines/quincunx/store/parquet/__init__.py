"""Parquet files of numbers, written and read without a library in between."""
