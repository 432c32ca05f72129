"""Radiation between two equal fins that face each other."""

import numpy as np

from femfin.arrays import Array


def _opposed(length: Array, gap: float, width: float | None) -> Array:
    """Length times the view factor between two directly opposed strips of that length."""
    x = length / gap
    if width is None:
        return gap * (np.hypot(1, x) - 1)
    y = width / gap
    total = 0.5 * np.log1p((x * y) ** 2 / (1 + x**2 + y**2))
    for a, b in ((x, y), (y, x)):
        total += a * (np.hypot(1, b) * np.arctan(a / np.hypot(1, b)) - np.arctan(a))
    return 2 * gap * total / (np.pi * y)


def view_factors(edges: Array, gap: float, width: float | None) -> Array:
    """From each strip of one fin to each strip of the other: the exact integral of Quirino's kernel."""
    opposed = _opposed(np.abs(edges[:, None] - edges), gap, width)
    return -np.diff(np.diff(opposed, axis=0), axis=1) / (2 * np.diff(edges)[:, None])


def net_emission(factors: Array, emissivity: float, reflection: bool) -> Array:
    """The matrix that takes each strip's σ(T⁴ − T_ambient⁴) to its net loss, W/m². Both fins are alike."""
    identity = np.eye(len(factors))
    irradiation = emissivity * factors
    if reflection and emissivity < 1:
        irradiation = np.linalg.solve(identity - (1 - emissivity) * factors, irradiation)
    return emissivity * (identity - irradiation)
