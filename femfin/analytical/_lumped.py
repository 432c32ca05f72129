"""The textbook one-dimensional fins, and Aparecido and Cotta's improvement of them.

Both give the mean temperature of each cross-section. The improvement lets the surface be cooler than that
mean by the factor 1/(1 + Bi/4), which turns Bi into Bi⁺.
"""

from math import sqrt

import numpy as np

from femfin.analytical import _shapes
from femfin.analytical._along import Along, Ring, Straight
from femfin.analytical._arguments import model
from femfin.analytical._solution import Solution, Surface, fin_solution


@model()
def rectangular_1d(
    *,
    length: float,
    thickness: float,
    width: float | None = None,
    conductivity: float,
    h: float,
    base_temperature: float,
    ambient: float,
    h_tip: float | None = None,
    h_edges: float | None = None,
    improved: bool = False,
) -> Solution:
    """A straight fin with its true perimeter. Arguments and coordinates as for `rectangular_series`.

    `improved` uses Bi⁺: that of the thickness on the faces and the tip, that of the width on the edges.
    """
    films = _shapes.films(h, h_tip, h_edges, width)
    cooler = _surface_factors(h, thickness, conductivity, improved)
    loss = 2 * h * cooler["faces"] / thickness
    if width is not None:
        cooler["edges"] = _surface_factors(films["edges"], width, conductivity, improved)["faces"]
        loss += 2 * films["edges"] * cooler["edges"] / width
    along = Straight(length, films["tip"] * cooler["tip"] / conductivity)
    shape = _shapes.rectangle(length, thickness, width)
    return _solution(along, loss, shape, films, cooler, conductivity, base_temperature, ambient)


@model()
def annular_1d(
    *,
    inner_radius: float,
    outer_radius: float,
    thickness: float,
    conductivity: float,
    h: float,
    base_temperature: float,
    ambient: float,
    h_tip: float | None = None,
    improved: bool = False,
) -> Solution:
    """An annular fin by Bessel functions, with Bi⁺ if `improved`. Otherwise as `annular_series`."""
    shape = _shapes.annulus(inner_radius, outer_radius, thickness)
    films = _shapes.films(h, h_tip)
    cooler = _surface_factors(h, thickness, conductivity, improved)
    along = Ring(inner_radius, outer_radius - inner_radius, films["tip"] * cooler["tip"] / conductivity)
    loss = 2 * h * cooler["faces"] / thickness
    return _solution(along, loss, shape, films, cooler, conductivity, base_temperature, ambient)


@model()
def pin_1d(
    *,
    diameter: float,
    length: float,
    conductivity: float,
    h: float,
    base_temperature: float,
    ambient: float,
    h_tip: float | None = None,
    improved: bool = False,
) -> Solution:
    """A round pin, with the Bi⁺ of its radius if `improved`. Otherwise as `pin_series`."""
    films = _shapes.films(h, h_tip)
    cooler = _surface_factors(h, diameter, conductivity, improved)
    along = Straight(length, films["tip"] * cooler["tip"] / conductivity)
    loss = 4 * h * cooler["faces"] / diameter
    shape = _shapes.pin(diameter, length)
    return _solution(along, loss, shape, films, cooler, conductivity, base_temperature, ambient)


def _surface_factors(h: float, size: float, conductivity: float, improved: bool) -> dict[str, float]:
    biot = h * size / (2 * conductivity)
    return dict.fromkeys(("faces", "tip"), 1 / (1 + biot / 4) if improved else 1.0)


def _solution(
    along: Along,
    loss: float,
    shape: _shapes.Shape,
    films: dict[str, float],
    cooler: dict[str, float],
    conductivity: float,
    base_temperature: float,
    ambient: float,
) -> Solution:
    """`loss` is the heat that the sides take from each unit of volume, W/(m³ K)."""
    rate = np.array(sqrt(loss / conductivity))
    side, tip = float(along.mean(rate)), float(along.profile(rate, along.length))
    surfaces = {
        name: Surface(shape.areas[name], h, cooler[name] * (tip if name == "tip" else side))
        for name, h in films.items()
    }
    base = shape.areas["base"]
    return fin_solution(
        base,
        surfaces,
        base_temperature,
        ambient,
        conductivity * base * float(along.slope(rate)),
        lambda x, y, z: along.profile(rate, shape.local(x, y, z)[0]),
    )
