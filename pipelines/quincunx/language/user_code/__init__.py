"""The user's own Python functions: finding, importing and calling them."""
