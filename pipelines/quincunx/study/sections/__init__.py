"""The schema of the study file, one section a module."""
