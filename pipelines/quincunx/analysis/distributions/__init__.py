"""Numerical distribution functions: fit the response surfaces, store them, and look values up."""
