"""Separation of variables: θ = Σ (modes across the fin) × (profile along it at their decay rate)."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from femfin.analytical._across import TERMS, Section
from femfin.analytical._along import Along
from femfin.arrays import Array

_NEGLIGIBLE = 28.0  # a term that has decayed by exp(−28) no longer counts
_BATCH = 256


def _combined(rates: Sequence[Array]) -> Array:
    return reduce(np.hypot.outer, rates)


def _contract(values: Array, weights: Sequence[Array]) -> float:
    return float(reduce(np.matmul, reversed(weights), values))


class Separation:
    """The exact solution for one or two sections across the fin."""

    def __init__(self, along: Along, *sections: Section) -> None:
        self._along, self._sections = along, sections
        rates = _combined([section.rates for section in sections])
        weights = [section.weights for section in sections]
        self._means = along.mean(rates)
        self.slope = _contract(along.slope(rates), weights)
        """The mean of −∂θ/∂x over the base, 1/m."""
        self.tip = _contract(along.profile(rates, along.length), weights)
        """The mean of θ over the tip."""

    def side(self, index: int) -> float:
        """The mean of θ over the surface of that section, or over the body if there is no such section."""
        weights = [s.surface_weights if i == index else s.weights for i, s in enumerate(self._sections)]
        return _contract(self._means, weights)

    def excess(self, x: Array, *across: Array) -> Array:
        """θ at distances x from the base and `across` from the centre."""
        reach = _NEGLIGIBLE / min(section.rates[TERMS - 1] for section in self._sections)
        at_base = 1e-15 * min(self._along.length, *(s.half / max(1, s.biot) for s in self._sections))
        values = np.ones_like(x)
        for method, chosen in ((self._summed, x >= reach), (self._integrated, (x > at_base) & (x < reach))):
            order = np.flatnonzero(chosen)[np.argsort(x[chosen])]
            for start in range(0, order.size, _BATCH):
                batch = order[start : start + _BATCH]
                values[batch] = method(x[batch], [y[batch] for y in across[: len(self._sections)]])
        return values

    def _summed(self, x: Array, across: list[Array]) -> Array:
        """Term by term, far enough from the base that the first terms are all."""
        counts = [1 + np.count_nonzero(s.rates[1:TERMS] * x.min() < _NEGLIGIBLE) for s in self._sections]
        rates = _combined([s.rates[:count] for s, count in zip(self._sections, counts, strict=True)])
        distinct, where = np.unique(x, return_inverse=True)
        terms = self._along.profile(rates, distinct.reshape(-1, *[1] * rates.ndim))[where]
        for section, y, count in zip(self._sections, across, counts, strict=True):
            terms = np.einsum("pn...,pn->p...", terms, section.modes(y)[:, :count])
        return terms

    def _integrated(self, x: Array, across: list[Array]) -> Array:
        """The same series near the base, where it would need millions of terms.

        A profile is the Laplace transform, in m², of a pulse's arrival at x. So θ is the integral over time
        of that pulse times the cooling curve of each section. Each factor is inverted along the ray arg s =
        3π/4, and both integrals use the trapezium rule in the logarithm, which converges geometrically.
        """
        slowest = [section.rates[0] ** 2 for section in self._sections]
        first, last = x.min() ** 2 / (5 * _NEGLIGIBLE), _NEGLIGIBLE / sum(slowest)
        time_step, step = 0.3, 0.16
        times = np.exp(np.arange(np.log(first), np.log(last) + time_step, time_step))
        s = np.exp(np.arange(np.log(min(slowest)) - 34, np.log(50 / first), step) + 0.75j * np.pi)
        inversion, p = np.exp(np.outer(s, times)) * (step / np.pi), np.sqrt(s)
        distinct, where = np.unique(x, return_inverse=True)
        integrand = ((self._along.profile(p, distinct[:, None]) * s) @ inversion).imag[where] * times
        for section, y in zip(self._sections, across, strict=True):
            distinct, where = np.unique(y, return_inverse=True)
            integrand *= ((1 - section.soaked(p, distinct[:, None])) @ inversion).imag[where]
        return time_step * integrand.sum(axis=1)
