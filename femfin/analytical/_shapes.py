"""The fins of uniform thickness: their areas and coordinates, shared by the exact and the 1D models."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi

from femfin.analytical._arguments import require_less
from femfin.analytical._solution import centred, within
from femfin.arrays import Array
from femfin.errors import InputError


@dataclass(frozen=True)
class Shape:
    areas: dict[str, float]
    """Of each boundary, m² (or m, for each metre of width)."""
    local: Callable[[Array, Array, Array], tuple[Array, ...]]
    """The case's coordinates as a distance from the base and distances from the centre."""


def rectangle(length: float, thickness: float, width: float | None) -> Shape:
    depth = width or 1.0
    areas = {"base": thickness * depth, "faces": 2 * length * depth, "tip": thickness * depth}
    if width is not None:
        areas["edges"] = 2 * length * thickness
    return Shape(areas, lambda x, y, z: (within(x, 0, length), centred(y, thickness), centred(z, width)))


def annulus(inner: float, outer: float, thickness: float) -> Shape:
    require_less("inner_radius", inner, "outer_radius", outer)
    faces = 2 * pi * (outer - inner) * (outer + inner)
    areas = {"base": 2 * pi * inner * thickness, "faces": faces, "tip": 2 * pi * outer * thickness}
    return Shape(
        areas, lambda r, z, third: (_planar(within(r, inner, outer), third) - inner, centred(z, thickness))
    )


def pin(diameter: float, length: float) -> Shape:
    section = pi * diameter**2 / 4
    areas = {"base": section, "faces": pi * diameter * length, "tip": section}
    return Shape(areas, lambda r, z, third: (within(z, 0, length), _planar(centred(r, diameter), third)))


def _planar(r: Array, third: Array) -> Array:
    if third.any():
        raise InputError("this fin has two coordinates", "temperature", "Call temperature(r, z).")
    return r


def films(
    h: float, h_tip: float | None, h_edges: float | None = None, width: float | None = None
) -> dict[str, float]:
    """The coefficient on each convecting boundary: `h` unless another is given."""
    if width is None and h_edges:
        raise InputError("a fin without a width has no edges", "h_edges", "Give width, or leave h_edges out.")
    edges = {} if width is None else {"edges": h if h_edges is None else h_edges}
    return {"faces": h, "tip": h if h_tip is None else h_tip, **edges}
