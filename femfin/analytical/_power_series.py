"""Power-series solutions of (rθ′)′ = (a + br)θ, with θ = 1 at the inner radius and −θ′ = tip·θ at the outer.

Distances x are from the inner radius.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.polynomial.polynomial import polyval

from femfin.arrays import Array

_TERMS = 48
_POWERS = np.arange(_TERMS)
_FADED = 45.0  # once θ has fallen by exp(−45), the rest of the fin no longer counts
_MILD = 4.0  # the series about the axis grow to exp(4) and cancel to exp(−4): twelve digits are left


@dataclass(frozen=True)
class RadialEquation:
    a: float
    b: float
    inner: float
    length: float
    tip: float

    def stations(self) -> Array:
        """Distances close enough together for a short series, or a Gauss rule, to span each interval."""
        stations, decay = [0.0], 0.0
        while stations[-1] < self.length and decay < _FADED:
            r = self.inner + stations[-1]
            rate = sqrt(self.a / r + self.b)
            step = min(r / 2, 2 / rate)
            stations.append(min(stations[-1] + step, self.length))
            decay += rate * step
        return np.array(stations)

    def solve(self) -> "AboutTheAxis | Stepped":
        outer = self.inner + self.length
        growth = 2 * sqrt(self.a * outer) + sqrt(self.b) * outer
        return AboutTheAxis(self) if growth < _MILD and self.length > outer / 100 else Stepped(self)


class AboutTheAxis:
    """Frobenius's two series in ρ = r/r_o: Σ cₙρⁿ, and its partner ln ρ Σ cₙρⁿ + Σ dₙρⁿ.

    The exponent 0 is double. With a = 0 they span I₀ and K₀.
    """

    def __init__(self, equation: RadialEquation) -> None:
        self._inner, self._outer = equation.inner, equation.inner + equation.length
        a, b = equation.a * self._outer, equation.b * self._outer**2
        c, d = [0.0, 1.0], [0.0, 0.0]
        for n in range(1, _TERMS):
            c.append((a * c[-1] + b * c[-2]) / n**2)
            d.append((a * d[-1] + b * d[-2] - 2 * n * c[-1]) / n**2)
        self._c, self._d = np.array(c[1:]), np.array(d[1:])
        at_tip = self._slopes(1.0) + equation.tip * self._values(np.array(1.0))
        mix = np.array([at_tip[1], -at_tip[0]])
        base = self._inner / self._outer
        self._mix = mix / (mix @ self._values(np.array(base)))
        self.slope = -float(self._mix @ self._slopes(base))
        """−θ′ at the base, 1/m."""

    def _values(self, rho: Array) -> Array:
        first = polyval(rho, self._c)
        return np.array([first, np.log(rho) * first + polyval(rho, self._d)])

    def _slopes(self, rho: float) -> Array:
        first = polyval(rho, _POWERS * self._c)
        second = np.log(rho) * first + polyval(rho, self._c + _POWERS * self._d)
        return np.array([first, second]) / (rho * self._outer)

    def profile(self, x: Array) -> Array:
        return self._mix @ self._values((self._inner + x) / self._outer)


class Stepped:
    """A local series for each interval, carried from tip to base: θ grows that way, so errors fade."""

    def __init__(self, equation: RadialEquation) -> None:
        self._stations = equation.stations()
        value, derivative, rows = 1.0, -equation.tip, []
        for end, step in zip(self._stations[:0:-1], -np.diff(self._stations)[::-1], strict=True):
            rows.append(self._local(equation, equation.inner + end, step, value, derivative))
            value, derivative = rows[-1].sum(), rows[-1] @ _POWERS / step
        self._coefficients = np.array(rows[::-1]) / value
        self.slope = -derivative / value
        """−θ′ at the base, 1/m."""

    @staticmethod
    def _local(equation: RadialEquation, r: float, step: float, value: float, derivative: float) -> Array:
        """The coefficients of θ(r + s·step) in s."""
        here, ahead = (equation.a + equation.b * r) * step**2 / r, equation.b * step**3 / r
        c = [0.0, value, derivative * step]
        for n in range(1, _TERMS - 1):
            c.append((here * c[-2] + ahead * c[-3] - n**2 * step / r * c[-1]) / (n * (n + 1)))
        return np.array(c[1:])

    def profile(self, x: Array) -> Array:
        stations = self._stations
        end = np.clip(np.searchsorted(stations, x), 1, stations.size - 1)
        s = np.maximum(stations[end] - x, 0) / (stations[end] - stations[end - 1])
        return np.where(x <= stations[-1], polyval(s, self._coefficients[end - 1].T, tensor=False), 0.0)
