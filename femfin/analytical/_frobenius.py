"""One-dimensional radial fins by the method of Frobenius (Nogueira 2019 and 2020)."""

from collections.abc import Callable
from math import pi

import numpy as np

from femfin.analytical import _shapes
from femfin.analytical._arguments import model, require_less
from femfin.analytical._power_series import RadialEquation
from femfin.analytical._solution import Solution, Surface, centred, fin_solution, within
from femfin.arrays import Array
from femfin.errors import InputError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)


@model()
def annular_frobenius(
    *,
    inner_radius: float,
    outer_radius: float,
    thickness: float,
    conductivity: float,
    h: float,
    base_temperature: float,
    ambient: float,
    h_tip: float | None = None,
) -> Solution:
    """The equation of `annular_1d`, solved by summing its power series instead of by Bessel functions."""
    shape = _shapes.annulus(inner_radius, outer_radius, thickness)
    films = _shapes.films(h, h_tip)
    length, tip = outer_radius - inner_radius, films["tip"] / conductivity
    equation = RadialEquation(0.0, 2 * h / (conductivity * thickness), inner_radius, length, tip)
    series = equation.solve()
    _, by_area, at_tip = _means(equation, series.profile)
    means = {"faces": by_area, "tip": at_tip}
    surfaces = {name: Surface(shape.areas[name], films[name], means[name]) for name in films}
    base = shape.areas["base"]
    return fin_solution(
        base,
        surfaces,
        base_temperature,
        ambient,
        conductivity * base * series.slope,
        lambda r, z, third: series.profile(shape.local(r, z, third)[0]),
    )


@model()
def sector_frobenius(
    *,
    inner_radius: float,
    outer_radius: float,
    angle: float,
    width: float | None = None,
    conductivity: float,
    h: float,
    base_temperature: float,
    ambient: float,
    h_tip: float | None = None,
    h_edges: float | None = None,
) -> Solution:
    """A radial sector, (rθ′)′ = 2(h·width + h_edges·angle·r)θ/(k·angle·width); per metre without `width`.

    SI units, `angle` in radians. The origin is on the axis; x runs along the mid-plane; z is axial and
    centred.
    """
    require_less("inner_radius", inner_radius, "outer_radius", outer_radius)
    if angle > 2 * pi:
        raise InputError(f"{angle:g} is more than a full turn", "angle", "Give the angle in radians.")
    films = _shapes.films(h, h_tip, h_edges, width)
    length, depth = outer_radius - inner_radius, width or 1.0
    a, b = 2 * h / (conductivity * angle), 2 * films.get("edges", 0.0) / (conductivity * depth)
    equation = RadialEquation(a, b, inner_radius, length, films["tip"] / conductivity)
    series = equation.solve()
    by_length, by_area, at_tip = _means(equation, series.profile)
    sides = {
        "faces": (2 * length * depth, by_length),
        "tip": (angle * outer_radius * depth, at_tip),
        "edges": (angle * length * (inner_radius + outer_radius), by_area),
    }

    def excess(x: Array, y: Array, z: Array) -> Array:
        centred(np.arctan2(y, x), angle)
        centred(z, width)
        return series.profile(within(np.hypot(x, y), inner_radius, outer_radius) - inner_radius)

    surfaces = {name: Surface(sides[name][0], films[name], sides[name][1]) for name in films}
    base = angle * inner_radius * depth
    return fin_solution(base, surfaces, base_temperature, ambient, conductivity * base * series.slope, excess)


def _means(equation: RadialEquation, profile: Callable[[Array], Array]) -> tuple[float, float, float]:
    """θ averaged along the radius, averaged over the area, and at the tip."""
    stations = equation.stations()
    half = np.diff(stations)[:, None] / 2
    x = (stations[:-1, None] + half * (1 + _NODES)).ravel()
    shares = profile(x) * (half * _WEIGHTS).ravel() / equation.length
    by_area = shares @ (equation.inner + x) / (equation.inner + equation.length / 2)
    return float(shares.sum()), float(by_area), float(profile(np.array([equation.length]))[0])
