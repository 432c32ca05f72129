"""Modified Bessel functions without their exponential factor, for any argument with Re z > 0."""

import numpy as np
from scipy import special

from femfin.arrays import Array

_ASYMPTOTIC = 1e7  # SciPy's complex routines give up near 1e9; two terms are exact to 1e-14 here


def scaled_i(order: int, z: Array) -> Array:
    """I(z) exp(−z), for order 0 or 1."""
    if not np.iscomplexobj(z):
        return (special.i0e, special.i1e)[order](z)
    large = np.abs(z) > _ASYMPTOTIC
    far = np.where(large, z, 1.0)
    near = np.where(large, 1.0, z)
    expansion = (1 - (4 * order - 1) / (8 * far)) / np.sqrt(2 * np.pi * far)
    return np.where(large, expansion, special.ive(order, near) * np.exp(-1j * near.imag))


def scaled_k(order: int, z: Array) -> Array:
    """K(z) exp(z), for order 0 or 1."""
    if not np.iscomplexobj(z):
        return (special.k0e, special.k1e)[order](z)
    large = np.abs(z) > _ASYMPTOTIC
    expansion = (1 + (4 * order - 1) / (8 * z)) * np.sqrt(np.pi / (2 * z))
    return np.where(large, expansion, special.kve(order, np.where(large, 1.0, z)))
