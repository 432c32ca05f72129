"""How θ falls along a fin at a given decay rate m (1/m), from 1 at the base to a convecting tip.

A one-dimensional model is one such profile, and an exact series is a sum of them. No form here overflows.
"""

from dataclasses import dataclass

import numpy as np

from femfin.analytical._bessel import scaled_i, scaled_k
from femfin.arrays import Array


@dataclass(frozen=True)
class Straight:
    """θ″ = m²θ, and −θ′ = tip·θ at the end (`tip` is h/k, 1/m)."""

    length: float
    tip: float

    def _unscaled(self, m: Array, to_tip: Array | float) -> Array:
        fall = np.expm1(-2 * m * to_tip)
        return m * (2 + fall) - self.tip * fall

    def profile(self, m: Array, x: Array | float) -> Array:
        return np.exp(-m * x) * self._unscaled(m, self.length - x) / self._unscaled(m, self.length)

    def slope(self, m: Array) -> Array:
        """−θ′ at the base."""
        tanh = np.tanh(m * self.length)
        return m * (self.tip + m * tanh) / (m + self.tip * tanh)

    def mean(self, m: Array) -> Array:
        return (1 + self.profile(m, self.length)) * np.tanh(m * self.length / 2) / (m * self.length)


@dataclass(frozen=True)
class Ring:
    """(rθ′)′ = m²rθ from the inner radius outwards; x is the distance from the base."""

    inner_radius: float
    length: float
    tip: float

    def _mix(self, m: Array) -> tuple[Array, Array]:
        """The amounts of K₀ and I₀ that meet the tip's condition."""
        z = m * (self.inner_radius + self.length)
        return m * scaled_i(1, z) + self.tip * scaled_i(0, z), m * scaled_k(1, z) - self.tip * scaled_k(0, z)

    def _unscaled(self, m: Array, x: Array | float, mix: tuple[Array, Array], order: int = 0) -> Array:
        z = m * (self.inner_radius + x)
        reflected = mix[1] * scaled_i(order, z) * np.exp(-2 * m * (self.length - x))
        return mix[0] * scaled_k(order, z) + (-1) ** order * reflected

    def profile(self, m: Array, x: Array | float) -> Array:
        mix = self._mix(m)
        return np.exp(-m * x) * self._unscaled(m, x, mix) / self._unscaled(m, 0.0, mix)

    def slope(self, m: Array) -> Array:
        """−θ′ at the base."""
        mix = self._mix(m)
        return m * self._unscaled(m, 0.0, mix, order=1) / self._unscaled(m, 0.0, mix)

    def mean(self, m: Array) -> Array:
        """Weighted by area: what enters at the base and does not leave at the tip leaves the faces."""
        inner, outer = self.inner_radius, self.inner_radius + self.length
        lost = inner * self.slope(m) - outer * self.tip * self.profile(m, self.length)
        return 2 * lost / (m**2 * self.length * (inner + outer))


Along = Straight | Ring
