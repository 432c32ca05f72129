"""The evidence for femfin: `python -m validation` recomputes README.md and its figures."""
