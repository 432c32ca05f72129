"""The exact series: constant conductivity, a base at a fixed temperature, convection to one ambient."""

from femfin.analytical import _shapes
from femfin.analytical._across import Disc, Slab
from femfin.analytical._along import Ring, Straight
from femfin.analytical._arguments import model
from femfin.analytical._separation import Separation
from femfin.analytical._solution import Solution, Surface, fin_solution


@model()
def rectangular_series(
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
) -> Solution:
    """The exact field of a rectangular fin: 3D, or 2D and per metre if `width` is left out.

    SI units. `h` cools the faces, and the tip and edges unless they have their own (0 insulates).
    x runs from base to tip; y (thickness) and z (width) are centred.
    """
    films = _shapes.films(h, h_tip, h_edges, width)
    sections = [Slab(thickness / 2, h * thickness / (2 * conductivity))]
    if width is not None and films["edges"] > 0:
        sections.append(Slab(width / 2, films["edges"] * width / (2 * conductivity)))
    series = Separation(Straight(length, films["tip"] / conductivity), *sections)
    shape = _shapes.rectangle(length, thickness, width)
    return _solution(series, shape, films, conductivity, base_temperature, ambient)


@model()
def annular_series(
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
    """The exact field of an annular fin, for the whole ring. SI units; coordinates (r, z), z centred."""
    shape = _shapes.annulus(inner_radius, outer_radius, thickness)
    films = _shapes.films(h, h_tip)
    along = Ring(inner_radius, outer_radius - inner_radius, films["tip"] / conductivity)
    series = Separation(along, Slab(thickness / 2, h * thickness / (2 * conductivity)))
    return _solution(series, shape, films, conductivity, base_temperature, ambient)


@model()
def pin_series(
    *,
    diameter: float,
    length: float,
    conductivity: float,
    h: float,
    base_temperature: float,
    ambient: float,
    h_tip: float | None = None,
) -> Solution:
    """The exact field of a round pin. SI units; coordinates (r, z), z from base to tip."""
    films = _shapes.films(h, h_tip)
    section = Disc(diameter / 2, h * diameter / (2 * conductivity))
    series = Separation(Straight(length, films["tip"] / conductivity), section)
    return _solution(series, _shapes.pin(diameter, length), films, conductivity, base_temperature, ambient)


def _solution(
    series: Separation,
    shape: _shapes.Shape,
    films: dict[str, float],
    conductivity: float,
    base_temperature: float,
    ambient: float,
) -> Solution:
    means = {"faces": series.side(0), "tip": series.tip, "edges": series.side(1)}
    surfaces = {name: Surface(shape.areas[name], h, means[name]) for name, h in films.items()}
    base = shape.areas["base"]
    return fin_solution(
        base,
        surfaces,
        base_temperature,
        ambient,
        conductivity * base * series.slope,
        lambda x, y, z: series.excess(*shape.local(x, y, z)),
    )
