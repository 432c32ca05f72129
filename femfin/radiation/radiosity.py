"""Repeated diffuse reflection among patches."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from femfin.arrays import Array
from femfin.radiation.exchange import Matrix, rescale

_FACTORISED = 2500  # patches; a larger sparse system is iterated
_FILL = 0.02  # and so is one emptier than this
_DULLEST = 1e-12  # emissivity; a closed cavity of perfect mirrors has no unique irradiation
_RESIDUAL = 1e-13
_ITERATIONS = 2000


class Radiosity:
    """Solves A G = S (E / A + ρ G) + D for the irradiation G, with S the exchange areas.

    With u = √ρ G the system is symmetric and positive definite, and holds for black patches too.
    """

    def __init__(self, exchange: Matrix, own: Array, areas: Array, absorbing: Array) -> None:
        """`own` adds to the diagonal of `exchange`; `absorbing` is emissivity × area."""
        size = len(areas)
        small = sparse.issparse(exchange) and size <= _FACTORISED and exchange.nnz >= _FILL * size**2
        self._exchange = exchange.toarray() if small else exchange
        self._own, self._given_areas, self._absorbing = own, areas, absorbing
        self.areas = np.where(areas > 0, areas, 1.0)  # a patch with no quadrature point takes no part
        self._root = np.sqrt(np.clip(1 - absorbing / self.areas, 0, 1 - _DULLEST))

    @classmethod
    def fitted(
        cls, exchange: Matrix, view_areas: Array, escape: Array, areas: Array, absorbing: Array
    ) -> "Radiosity":
        """For patches whose `areas` differ a little from the view's, as on curved facets."""
        stretch = areas / view_areas
        if abs(stretch - 1).max() > 1e-9:
            exchange = rescale(exchange.copy(), np.sqrt(stretch))
        return cls(exchange, areas * (1 - escape) - exchange.sum(axis=1), areas, absorbing)

    def merged(self, merge: Matrix) -> "Radiosity":
        """The same surfaces in larger patches; row i of `merge` marks the parts of patch i."""
        exchange = merge @ (merge @ self._exchange).T
        return Radiosity(exchange, merge @ self._own, merge @ self._given_areas, merge @ self._absorbing)

    def irradiation(self, emitted: Array, direct: Array) -> Array:
        """W/m², from the watts emitted and those straight from the ambient: (patches, cases) each."""
        areas, root = self.areas[:, None], self._root[:, None]
        arriving = self._spread(emitted / areas) + direct
        if root.any():
            arriving += self._spread(root * self._solve(root * arriving))
        return arriving / areas

    def _spread(self, leaving: Array) -> Array:
        return self._exchange @ leaving + self._own[:, None] * leaving

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        system = self._exchange * -self._root
        system *= self._root[:, None]
        system[np.diag_indices_from(system)] += self.areas - self._own * self._root**2
        return linalg.lu_factor(system.T, overwrite_a=True, check_finite=False)

    def _solve(self, load: Array) -> Array:
        if not sparse.issparse(self._exchange):
            return linalg.lu_solve(self._factors, load, check_finite=False)
        return np.stack([self._iterate(column) for column in load.T], axis=1)

    def _iterate(self, load: Array) -> Array:
        """Conjugate gradients. Their count grows only as the root of the number of reflections."""
        from scipy.sparse.linalg import LinearOperator, cg

        if not np.isfinite(load).all():
            return load  # an overflowing trial step, for the line search to reject
        scale = 1 / np.sqrt(self.areas)
        both = (self._root * scale)[:, None]
        system = LinearOperator(
            self._exchange.shape, lambda u: u - (both * self._spread(both * u[:, None]))[:, 0], dtype=float
        )
        solution, unfinished = cg(system, scale * load, rtol=_RESIDUAL, maxiter=_ITERATIONS)
        if unfinished:
            raise ArithmeticError(f"reflections did not settle in {_ITERATIONS} iterations")
        return scale * solution
