"""The wall in conservative averaging: a profile through it, and an equation in y for its mean u₀.

Through the wall θ is a sum of 1, cosh ξ and sinh ξ, with ξ = x/δ. Its three coefficients follow from u₀, the
hot side's condition and, at x = δ, convection (beside the fin) or the fin's temperature (under it). Each
quantity below is therefore linear in three *data*: u₀, the hot fluid's θ (1), and the θ given at x = δ.
"""

from dataclasses import dataclass
from math import cosh, sinh, sqrt, tanh

import numpy as np

from femfin.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@dataclass(frozen=True)
class Bulge:
    """The paper's Φ and Ψ: a profile of mean 1 over half a section, whose surface has film = h/k (1/m)."""

    half: float
    film: float

    @property
    def terms(self) -> tuple[float, float]:
        """The profile is terms[0] + terms[1]·cosh(y/half)."""
        biot = self.film * self.half
        mean = sinh(1) + biot * (cosh(1) - sinh(1))
        return (sinh(1) + biot * cosh(1)) / mean, -biot / mean

    def at(self, y: Array) -> Array:
        return self.surface + self.terms[1] * (np.cosh(y / self.half) - cosh(1))

    @property
    def surface(self) -> float:
        return sinh(1) / (sinh(1) + self.film * self.half * (cosh(1) - sinh(1)))

    @property
    def loss(self) -> float:
        """What the surface adds to the squared decay rate, 1/m²."""
        return self.film * self.surface / self.half


def _basis(xi: Array | float) -> Array:
    return np.array([np.ones_like(xi), np.cosh(xi), np.sinh(xi)])


def _gradient(xi: float) -> Array:
    return np.array([0.0, sinh(xi), cosh(xi)])


class Through:
    """The profile through the wall. Biot numbers are of its thickness; None fixes that side's temperature."""

    def __init__(self, inner_biot: float | None, outer_biot: float | None) -> None:
        rows = [
            np.array([1.0, sinh(1), cosh(1) - 1]),
            _basis(0.0) - (0.0 if inner_biot is None else _gradient(0.0) / inner_biot),
            _basis(1.0) if outer_biot is None else _gradient(1.0) + outer_biot * _basis(1.0),
        ]
        self._coefficients = np.linalg.inv(rows)
        self.inflow, self.outflow = (-_gradient(xi) @ self._coefficients for xi in (0.0, 1.0))
        """−∂θ/∂ξ on each side, for each datum."""

    def at(self, xi: Array | float) -> Array:
        """θ for each datum, along the last axis."""
        return _basis(xi).T @ self._coefficients


@dataclass(frozen=True)
class Mirrored:
    """cosh(rate·s)/cosh(rate·span), for s from a plane of symmetry."""

    rate: float
    span: float

    def at(self, s: Array) -> Array:
        mirror = (1 + np.exp(-2 * self.rate * s)) / (1 + np.exp(-2 * self.rate * self.span))
        return np.exp(-self.rate * (self.span - s)) * mirror

    @property
    def end_slope(self) -> float:
        return self.rate * tanh(self.rate * self.span)

    @property
    def mean(self) -> float:
        return tanh(self.rate * self.span) / (self.rate * self.span)


class Forced:
    """An even solution of p″ − rate²·p = terms[0] + terms[1]·cosh(y/half), finite where rate·half = 1."""

    def __init__(self, rate: float, bulge: Bulge) -> None:
        self._rate, self._half, self._terms = rate, bulge.half, bulge.terms
        self.mean = float(self.at(self._half * (1 + _NODES) / 2) @ _WEIGHTS / 2)
        self.end = float(self.at(np.array(self._half)))
        self.end_slope = self._half * (rate**2 * self.mean + 1)

    def at(self, y: Array) -> Array:
        own, rate = 1 / self._half, self._rate
        if abs(rate / own - 1) > 0.5:
            wave = np.cosh(own * y) / (own**2 - rate**2)
        else:  # (cosh(own·y) − cosh(rate·y))/(own² − rate²), without the 0/0
            wave = (
                y
                * np.sinh((own + rate) * y / 2)
                / (own + rate)
                * np.sinc(0.5j * (own - rate) * y / np.pi).real
            )
        return self._terms[1] * wave - self._terms[0] / rate**2


class AveragedWall:
    """Solves for u₀ under and beside the fin, and for the mean θ of the fin's root.

    `films` are h/k of the wall on its hot (None: fixed) and cooled sides. `drawn` is the fin's heat flux at
    its root for θ = 1, over the wall's k. `flank_loss` is μ̄². All in powers of 1/m.
    """

    def __init__(
        self,
        thickness: float,
        half_pitch: float,
        bulge: Bulge,
        films: tuple[float | None, float],
        drawn: float,
        flank_loss: float,
    ) -> None:
        self._thickness, self._half_pitch, self._bulge = thickness, half_pitch, bulge
        inner_biot = None if films[0] is None else films[0] * thickness
        self._under, self._beside = Through(inner_biot, None), Through(inner_biot, films[1] * thickness)

        # Across the wall: u₀″ = μ̄²u₀ + (outflow − inflow)/δ², with the fin's own flux as outflow under it.
        under = -self._under.inflow / thickness**2 + [flank_loss, 0, drawn / thickness]
        beside = (self._beside.outflow - self._beside.inflow) / thickness**2 + [flank_loss, 0, 0]
        self._levels = -under[1] / under[0], -beside[1] / beside[0]
        self._near = Mirrored(sqrt(under[0]), bulge.half)
        self._far = Mirrored(sqrt(beside[0]), half_pitch - bulge.half)
        self._forced, self._forcing = Forced(self._near.rate, bulge), under[2]

        corner = self._beside.at(1.0)
        matrix = [
            [bulge.surface, 0, -corner[0]],  # one temperature at the corner
            [self._forcing * self._forced.end, 1, -1],  # u₀ is continuous
            [self._forcing * self._forced.end_slope, self._near.end_slope, self._far.end_slope],  # and u₀′
        ]
        sides = [corner[0] * self._levels[1] + corner[1], self._levels[1] - self._levels[0], 0]
        self.root, *self._amounts = np.linalg.solve(matrix, sides).tolist()

        near = self._amounts[0] * self._near.mean + self.root * self._forcing * self._forced.mean
        data = np.array(
            [
                [self._levels[0] + near, 1, self.root],
                [self._levels[1] + self._amounts[1] * self._far.mean, 1, 0],
            ]
        )
        shares = np.array([self._near.span, self._far.span]) / half_pitch
        self.mean = float(shares @ data[:, 0])
        self.inner = float(shares @ [self._under.at(0.0) @ data[0], self._beside.at(0.0) @ data[1]])
        self.outer = float(corner @ data[1])
        self.inflow = (
            float(shares @ [self._under.inflow @ data[0], self._beside.inflow @ data[1]]) / thickness
        )
        """The mean of −∂θ/∂x on the hot side, 1/m."""

    def at(self, x: Array, y: Array) -> Array:
        """θ averaged over the width."""
        below, above = np.minimum(y, self._bulge.half), np.maximum(y, self._bulge.half)
        near = self._amounts[0] * self._near.at(below) + self.root * self._forcing * self._forced.at(below)
        far = self._amounts[1] * self._far.at(self._half_pitch - above)
        under, beside = self._under.at(x / self._thickness).T, self._beside.at(x / self._thickness).T
        return np.where(
            y < self._bulge.half,
            under[0] * (self._levels[0] + near) + under[1] + under[2] * self.root * self._bulge.at(below),
            beside[0] * (self._levels[1] + far) + beside[1],
        )
