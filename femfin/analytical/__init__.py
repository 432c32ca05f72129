"""Reference models of fins, as plain functions of keyword arguments in SI. Each returns a `Solution`.

They share no code with the field solver, which they check.
"""

from femfin.analytical._series import annular_series, pin_series, rectangular_series
from femfin.analytical._solution import Solution

__all__ = ["Solution", "annular_series", "pin_series", "rectangular_series"]
