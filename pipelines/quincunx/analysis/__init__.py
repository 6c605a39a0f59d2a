"""Measures with their standard errors, and what is concluded from them."""
