"""The modes across a fin: 1 = Σ cₙ φₙ over a slab or a disc whose surface convects.

Series over the modes converge only as a power of n at the base. So each is summed to its end: the first terms
one by one, the rest by the Euler-Maclaurin formula, as an integral over the eigenvalue.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from femfin.analytical._bessel import scaled_i
from femfin.arrays import Array

TERMS = 64

# The midpoint Euler-Maclaurin corrections δ/24 − 17δ³/5760 + 367δ⁵/967680, on the six terms about the cut.
_CORRECTION = (
    np.array([0, 0, -1, 1, 0, 0]) / 24
    - np.array([0, -1, 3, -3, 1, 0]) * 17 / 5760
    + np.array([-1, 5, -10, 10, -5, 1]) * 367 / 967680
)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_TAIL = np.exp(np.arange(1, 36, 2)[:, None] + _NODES).ravel()  # λ over its value at the cut, Gauss in ln λ
_TAIL_WEIGHTS = np.tile(_WEIGHTS, _TAIL.size // _WEIGHTS.size)


def _bisect(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Roots to rounding. Halves the logarithm, because the first eigenvalue may be tiny."""
    sign = np.sign(function(high))
    for _ in range(62):
        middle = np.sqrt(low * high)
        above = np.sign(function(middle)) == sign
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return high


class Section(ABC):
    """One direction across the fin: `half` its size (m), and its Biot number h·half/k."""

    dimension: int

    def __init__(self, half: float, biot: float) -> None:
        self.half, self.biot = half, biot
        roots, cut = self._roots(TERMS + 3)
        weights = self._weight(roots)
        self.eigenvalues = roots[:TERMS]
        self._coefficients = self._coefficient(self.eigenvalues)
        counted = (np.arange(roots.size) < TERMS) + np.pad(_CORRECTION, (TERMS - 3, 0))
        tail = cut * _TAIL
        every = np.concatenate([roots, tail])
        self.rates = every / half
        """Decay rates, 1/m. The section's mean of Σ cₙ φₙ f(rateₙ) is Σ weights · f(rates)."""
        self.weights = np.concatenate([weights * counted, _TAIL_WEIGHTS * tail * self._density(tail)])
        self.surface_weights = self.weights * every**2 / (self.dimension * biot)
        """The same for the value on the surface."""

    def modes(self, y: Array) -> Array:
        """cₙ φₙ(y) for the first terms, one row a point."""
        return self._coefficients * self._shape(self.eigenvalues * y[:, None] / self.half)

    @abstractmethod
    def soaked(self, p: Array, y: Array) -> Array:
        """The solution of ∇²u = p²u in the section when the fluid is at 1."""

    @abstractmethod
    def _roots(self, count: int) -> tuple[Array, Array]:
        """The eigenvalues, and the one that a term midway between TERMS and the next would have."""

    @abstractmethod
    def _shape(self, argument: Array) -> Array: ...

    @abstractmethod
    def _coefficient(self, root: Array) -> Array: ...

    def _weight(self, root: Array) -> Array:
        """cₙ times the mean of φₙ."""
        d, biot = self.dimension, self.biot
        return 2 * d * biot**2 / (root**2 * (root**2 + biot**2 + (2 - d) * biot))

    @abstractmethod
    def _density(self, root: Array) -> Array:
        """The weight times dn/dλ."""


class Slab(Section):
    """φ = cos λy, with λ tan λ = Bi."""

    dimension = 1

    def _roots(self, count: int) -> tuple[Array, Array]:
        start = np.pi * np.append(np.arange(count), TERMS - 0.5)
        roots = _bisect(lambda x: x - start - np.arctan2(self.biot, x), start + 1e-100, start + 2)
        return roots[:-1], roots[-1]

    def _shape(self, argument: Array) -> Array:
        return np.cos(argument)

    def _coefficient(self, root: Array) -> Array:
        sine = (-1) ** np.arange(root.size) * self.biot / np.hypot(root, self.biot)
        return self._weight(root) * root / sine

    def _density(self, root: Array) -> Array:
        return 2 * self.biot**2 / (np.pi * root**2 * (root**2 + self.biot**2))

    def soaked(self, p: Array, y: Array) -> Array:
        fall = np.expm1(-2 * p * self.half)
        shape = np.exp(-p * (self.half - y)) + np.exp(-p * (self.half + y))
        return self.biot * shape / (self.biot * (2 + fall) - p * self.half * fall)


class Disc(Section):
    """φ = J₀(λr), with λ J₁(λ) = Bi J₀(λ)."""

    dimension = 2

    def _first_kind(self, x: Array) -> Array:
        return x * special.j1(x) - self.biot * special.j0(x)

    def _second_kind(self, x: Array) -> Array:
        return x * special.y1(x) - self.biot * special.y0(x)

    def _roots(self, count: int) -> tuple[Array, Array]:
        start = np.pi * np.arange(count, dtype=float)
        roots = _bisect(self._first_kind, start + 1e-100, start + np.pi)
        return roots, _bisect(self._second_kind, roots[TERMS - 1], roots[TERMS])

    def _shape(self, argument: Array) -> Array:
        return special.j0(argument)

    def _coefficient(self, root: Array) -> Array:
        j0, j1 = special.j0(root), special.j1(root)
        return 2 * j1 / (root * (j0**2 + j1**2))

    def _density(self, root: Array) -> Array:
        modulus = self._first_kind(root) ** 2 + self._second_kind(root) ** 2
        return 8 * self.biot**2 / (np.pi**2 * root**3 * modulus)

    def soaked(self, p: Array, y: Array) -> Array:
        z = p * self.half
        shape = scaled_i(0, p * y) * np.exp(-p * (self.half - y))
        return self.biot * shape / (z * scaled_i(1, z) + self.biot * scaled_i(0, z))
