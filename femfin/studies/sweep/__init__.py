"""Solves every combination of some values, on this machine or on a cluster, into one table."""
