"""Finds the best design within bounds, subject to limits on any results."""
