"""One period of a finned wall by Buikis's method of conservative averaging."""

from math import sqrt

import numpy as np

from femfin.analytical._along import Straight
from femfin.analytical._arguments import model
from femfin.analytical._averaged_wall import AveragedWall, Bulge
from femfin.analytical._period import Period, wall_films
from femfin.analytical._solution import Solution


@model()
def wall_averaging(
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
    consistent: bool = False,
) -> Solution:
    """A 3D field (2D without `width`) from assumed profiles across each part. Arguments as for `wall_1d`.

    Buikis and Buike give the wall's flank the fin's h/k, which scales its loss by the ratio of the
    conductivities. `consistent=True` gives it the wall's own.
    """
    period = Period(wall_thickness, fin_length, fin_thickness, pitch, width)
    films = wall_films(h, h_tip, h_edges, h_outer, h_wall_edges, width)
    half_width = (width or 1.0) / 2
    flank_conductivity = wall_conductivity if consistent else fin_conductivity
    across = Bulge(fin_thickness / 2, h / fin_conductivity)
    fin_flank = Bulge(half_width, films.get("edges", 0.0) / fin_conductivity)
    wall_flank = Bulge(half_width, films.get("wall_edges", 0.0) / flank_conductivity)

    fin = Straight(fin_length, films["tip"] / fin_conductivity)
    rate = np.array(sqrt(across.loss + fin_flank.loss))
    wall = AveragedWall(
        wall_thickness,
        pitch / 2,
        across,
        (None if h_inner is None else h_inner / wall_conductivity, films["outer"] / wall_conductivity),
        drawn=float(fin.slope(rate)) * fin_conductivity / wall_conductivity,
        flank_loss=wall_flank.loss,
    )

    side = wall.root * float(fin.mean(rate))
    means = {"inner": wall.inner, "outer": wall.outer, "wall_edges": wall.mean * wall_flank.surface}
    means |= {"faces": side * across.surface, "edges": side * fin_flank.surface}
    means["tip"] = wall.root * float(fin.profile(rate, fin_length))
    flank = {} if width is None else {"wall_edges": wall_flank.film * wall_conductivity}
    return period.solution(
        inflow=wall_conductivity * wall.inflow,
        root=wall.root,
        means=means,
        films=films,
        films_used=films | flank,
        temperatures=(inner_temperature, ambient),
        in_wall=lambda x, y, z: wall.at(x, y) * wall_flank.at(z),
        in_fin=lambda x, y, z: wall.root * fin.profile(rate, x) * across.at(y) * fin_flank.at(z),
    )
