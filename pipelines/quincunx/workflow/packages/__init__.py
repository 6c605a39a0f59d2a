"""Replication packages: writing one, and verifying one or a results folder."""
