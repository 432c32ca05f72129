"""What every model returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from femfin.arrays import Array, Mask
from femfin.errors import InputError

Field = Callable[[Array, Array, Array], Array]

_ON_THE_SURFACE = 1e-9  # of the extent: points this far outside are rounding


@dataclass(frozen=True)
class Solution:
    """A model's answer, in SI. Heat flows are in W, or W/m where `width` was left out."""

    heat_flow: float
    """Into the body through `base` (a finned wall: `inner`)."""
    efficiency: float
    effectiveness: float
    boundary_heat_flow: Mapping[str, float]
    """For each boundary, positive into the body."""
    mean_temperature: Mapping[str, float]
    """For each boundary, K."""
    _field: Field = field(repr=False, compare=False)

    def temperature(self, x: ArrayLike, y: ArrayLike = 0.0, z: ArrayLike = 0.0) -> Array:
        """Temperature (K) at points (m) in the case's coordinates: (x, y, z), or (r, z) about an axis."""
        try:
            points = np.broadcast_arrays(*(np.asarray(axis, dtype=float) for axis in (x, y, z)))
        except (TypeError, ValueError) as error:
            raise InputError(
                "the coordinates are not numbers of matching shapes",
                "temperature",
                "Give one number or array for each axis, in metres.",
            ) from error
        require_inside(np.isfinite(points).all(axis=0))
        values = self._field(*(axis.ravel() for axis in points))
        return values.reshape((*values.shape[:-1], *points[0].shape))


def require_inside(inside: Mask | np.bool_) -> None:
    if not np.all(inside):
        raise InputError(
            f"{np.size(inside) - np.count_nonzero(inside)} of the points lie outside the body",
            "temperature",
            "Give coordinates in metres, on the axes that the model's docstring names.",
        )


def between(values: Array, low: float, high: float) -> Mask:
    slack = _ON_THE_SURFACE * (high - low) + 4 * np.spacing(abs(high))
    return (values >= low - slack) & (values <= high + slack)


def within(values: Array, low: float, high: float) -> Array:
    """`values` moved onto [low, high] where only rounding put them outside."""
    require_inside(between(values, low, high))
    return np.clip(values, low, high)


def centred(values: Array, size: float | None) -> Array:
    """Distance from the mid-plane of a body of that size; None is endless."""
    return np.zeros_like(values) if size is None else np.abs(within(values, -size / 2, size / 2))


@dataclass(frozen=True)
class Surface:
    """A convecting boundary: area (m²), h (W/(m² K)) and the mean of θ = (T − T∞)/(T_b − T∞) on it."""

    area: float
    h: float
    excess: float


def fin_solution(
    base_area: float,
    surfaces: Mapping[str, Surface],
    base_temperature: float,
    ambient: float,
    conductance: float,
    excess: Field,
) -> Solution:
    """A linear fin's answer from its conductance (W/K) and its field of θ."""
    drop = base_temperature - ambient
    flows = {name: 0.0 - float(s.h * s.area * s.excess * drop) for name, s in surfaces.items()}
    means = {name: float(ambient + drop * s.excess) for name, s in surfaces.items()}
    return Solution(
        heat_flow=float(conductance * drop),
        efficiency=float(conductance / sum(s.h * s.area for s in surfaces.values())),
        effectiveness=float(conductance / (surfaces["faces"].h * base_area)),
        boundary_heat_flow={"base": float(conductance * drop), **flows},
        mean_temperature={"base": base_temperature, **means},
        _field=lambda x, y, z: ambient + drop * excess(x, y, z),
    )
