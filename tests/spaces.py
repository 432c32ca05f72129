"""Spaces and heat balances of small cases, below the level of `femfin.solve`."""

from dataclasses import replace

import numpy as np

from femfin.accuracy.grading import Grading, fixed_order
from femfin.accuracy.spaces import GridSpaces
from femfin.discretisation.balance import Balance
from femfin.discretisation.surfaces import enclosure_boundaries
from femfin.radiation.view import build_view
from femfin.solution.preparation import prepare


def graded_balance(case, level=1, order=None):
    """On the case's own graded grid, so that no two cells are alike. `order` is otherwise the grading's."""
    boxes = prepare(case).boxes
    spaces, layout = GridSpaces(case, boxes), boxes.layout
    resolution = fixed_order(order) if order else spaces.resolution
    space = spaces.build(Grading(layout, case, resolution).divisions(level))
    enclosed = enclosure_boundaries(case)
    return Balance(case, space, layout.regions, build_view(layout, enclosed, 0) if enclosed else None)


def with_options(case, **options):
    return replace(case, solve=replace(case.solve, **options))


def rough_field(balance, size, seed=0):
    """Random rises up to `size` kelvin, and zero at the fixed nodes."""
    return np.random.default_rng(seed).uniform(-size, size, balance.space.size) * ~balance.is_fixed
