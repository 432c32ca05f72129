"""One period of a finned wall in one dimension (Buikis and Buike, eqs. 36 to 43)."""

from math import sqrt

import numpy as np

from femfin.analytical._along import Straight
from femfin.analytical._arguments import model
from femfin.analytical._period import Period, wall_films
from femfin.analytical._solution import Solution


@model()
def wall_1d(
    *,
    wall_thickness: float,
    fin_length: float,
    fin_thickness: float,
    pitch: float,
    width: float | None = None,
    wall_conductivity: float,
    fin_conductivity: float,
    inner_temperature: float,
    h_inner: float | None = None,
    h: float,
    ambient: float,
    h_tip: float | None = None,
    h_edges: float | None = None,
    h_outer: float | None = None,
    h_wall_edges: float | None = None,
    flanks: bool = True,
) -> Solution:
    """A wall and its fin, each at one temperature for each x. Per metre if `width` is left out. SI units.

    A fluid at `inner_temperature` heats x = 0 through `h_inner`; without `h_inner` that side is held at it.
    `h` cools every other boundary that has no coefficient of its own. `flanks=False` is the classical model,
    which ignores the loss from `edges` and `wall_edges`. y and z are centred on the fin.
    """
    period = Period(wall_thickness, fin_length, fin_thickness, pitch, width)
    films = wall_films(h, h_tip, h_edges, h_outer, h_wall_edges, width)
    used = {name: film if flanks or "edges" not in name else 0.0 for name, film in films.items()}
    depth, covered = width or 1.0, fin_thickness / pitch

    fin = Straight(fin_length, films["tip"] / fin_conductivity)
    fin_rate = np.array(sqrt(2 * (h / fin_thickness + used.get("edges", 0.0) / depth) / fin_conductivity))
    # The wall is itself a fin, whose tip is cooled by the real fin and the bare wall beside it.
    cooling = covered * fin_conductivity * float(fin.slope(fin_rate)) + (1 - covered) * films["outer"]
    wall = Straight(wall_thickness, cooling / wall_conductivity)
    flank_rate = sqrt(2 * used.get("wall_edges", 0.0) / (wall_conductivity * depth))
    wall_rate = np.array(max(flank_rate, 1e-100))  # the profile tends to a straight line, but is 0/0 at 0

    conductance = wall_conductivity * float(wall.slope(wall_rate))
    inner = 1.0 if h_inner is None else h_inner / (h_inner + conductance)
    # Where the flanks take all the heat, a root above zero keeps the fin's efficiency defined.
    root = max(inner * float(wall.profile(wall_rate, wall_thickness)), 1e-200)
    side = root * float(fin.mean(fin_rate))
    means = {"inner": inner, "outer": root, "wall_edges": inner * float(wall.mean(wall_rate))}
    means |= {"faces": side, "edges": side, "tip": root * float(fin.profile(fin_rate, fin_length))}
    return period.solution(
        inflow=conductance * inner,
        root=root,
        means=means,
        films=films,
        films_used=used,
        temperatures=(inner_temperature, ambient),
        in_wall=lambda x, y, z: inner * wall.profile(wall_rate, x),
        in_fin=lambda x, y, z: root * fin.profile(fin_rate, x),
    )
