"""The readable summary, field files and pictures."""
