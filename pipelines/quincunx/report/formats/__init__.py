"""A document in each format, one a module."""
