"""The exact series, against published figures, an independent solver (NGSolve) and very long sums."""

import numpy as np
import pytest
from scipy import special

from femfin.analytical import annular_series, pin_series, rectangular_series

MOTOR_SIZE = {"length": 0.017, "thickness": 0.00584}


@pytest.mark.parametrize(
    ("biot", "flows"),
    [
        (0.01, "0.0197447 0.0582122 0.1138192 0.184519 0.2679995"),
        (0.1, "0.1773438 0.4631408 0.797909 1.1452039 1.4890916"),
    ],
)
def test_dimensionless_heat_flow(biot, flows, unit, printed):
    for aspect, flow in enumerate(flows.split(), 1):
        assert rectangular_series(
            length=aspect, thickness=2, h=biot, **unit
        ).heat_flow * aspect / 2 == printed(flow)


@pytest.mark.parametrize(
    ("biot", "efficiency", "effectiveness"),
    [
        (0.001, "98.455", "6.7165"),
        (0.01, "86.740", "5.9173"),
        (0.1, "44.462", "3.0331"),
        (1, "13.234", "0.9028"),
        (10, "2.999", "0.2046"),
    ],
)
def test_motor_fin_figures(biot, efficiency, effectiveness, unit, printed):
    fin = rectangular_series(length=34 / 5.84, thickness=2, h=biot, **unit)
    assert (100 * fin.efficiency, fin.effectiveness) == (printed(efficiency), printed(effectiveness))


@pytest.mark.parametrize(
    ("biot", "total"), [(0.01, "0.03011907"), (0.1, "0.18697184"), (1, "0.52893386"), (10, "1.1027202")]
)
def test_annular_sum(biot, total, unit, printed):
    fin = annular_series(inner_radius=3, outer_radius=6, thickness=2, h=biot, **unit)
    assert fin.heat_flow / (8 * np.pi * 3) == printed(total)


def test_motor_fin_in_2d(motor, printed):
    fin = rectangular_series(**MOTOR_SIZE, **motor)
    flows = {"base": printed("218.647494"), "faces": printed("-187.403495"), "tip": printed("-31.2439997")}
    assert fin.boundary_heat_flow == flows
    assert fin.temperature(0.017) == printed("366.68252")


def test_motor_fin_in_3d(motor, printed):
    fin = rectangular_series(**MOTOR_SIZE, width=0.13013, **motor)
    assert fin.heat_flow == printed("29.484362")
    flows = {"base": 29.4843617, "faces": -24.345433, "tip": -4.05522157, "edges": -1.08370708}
    assert fin.boundary_heat_flow == pytest.approx(flows, abs=1.4e-7)
    means = {"base": 371.15, "faces": 368.17514, "tip": 366.511043, "edges": 367.728318}
    assert fin.mean_temperature == pytest.approx(means, abs=2.3e-6)
    probes = fin.temperature(0.017, [0, -0.00292], [0, 0.065065])
    assert probes == pytest.approx([366.678926, 365.773987], abs=2.3e-6)


def test_thick_ring(ring, printed):
    fin = annular_series(**ring)
    flows = {"base": printed("598.210101"), "faces": printed("-539.393387"), "tip": printed("-58.8167142")}
    assert fin.boundary_heat_flow == flows
    assert list(fin.temperature(0.06, [0, 0.01])) == [printed("299.051528"), printed("296.99983")]


def slab_roots(biot, count):
    start = np.pi * np.arange(count)
    roots = start + np.arctan(biot / (start + np.sqrt(biot)))
    for _ in range(8):
        roots -= (roots - start - np.arctan(biot / roots)) / (1 + biot / (roots**2 + biot**2))
    return roots


def extrapolated(terms):
    """The sum of a series whose tail is a/n² + b/n³."""
    counts = terms.size // np.array([1, 2, 4])
    return np.linalg.solve([[1, n**-2.0, n**-3.0] for n in counts], [terms[:n].sum() for n in counts])[0]


@pytest.mark.parametrize("biot", [1e-6, 0.3, 30, 1e3])
@pytest.mark.parametrize("length", [1, 2e4])
def test_slab_tail_equals_very_many_terms(biot, length, unit):
    root = slab_roots(biot, 200_000)
    tanh = np.tanh(root * length)
    terms = (
        4 * np.sin(root) ** 2 / (root + np.sin(2 * root) / 2) * (biot + root * tanh) / (root + biot * tanh)
    )
    fin = rectangular_series(length=length, thickness=2, h=biot, **unit)
    assert fin.heat_flow == pytest.approx(extrapolated(terms), rel=1e-10, abs=0)


@pytest.mark.parametrize("biot", [0.01, 1, 200])
def test_pin_equals_very_many_terms(biot, unit):
    root = slab_roots(biot, 40_000) + np.pi / 4
    for _ in range(12):
        j0, j1 = special.j0(root), special.j1(root)
        root -= (root * j1 - biot * j0) / (root * j0 + biot * j1)
    tanh = np.tanh(3 * root)
    terms = 4 * np.pi * biot**2 / (root * (root**2 + biot**2)) * (biot + root * tanh) / (root + biot * tanh)
    fin = pin_series(diameter=2, length=3, h=biot, **unit)
    assert fin.heat_flow == pytest.approx(extrapolated(terms), rel=1e-10, abs=0)


def test_temperature_near_the_base_equals_very_many_terms(unit):
    biot, root = 5.0, slab_roots(5.0, 100_000)
    x, y = np.meshgrid([1e-4, 1e-2, 0.13, 0.15, 1], [0, 0.99, 1])
    modes = 2 * np.sin(root) / (root + np.sin(2 * root) / 2) * np.cos(root * y[..., None])
    expected = (modes * np.exp(-root * x[..., None])).sum(axis=-1)
    fin = rectangular_series(length=100, thickness=2, h=biot, **unit)
    assert fin.temperature(x, y) == pytest.approx(expected, abs=1e-11)


FILMS = {"h": 2.0, "h_tip": 0.7}
SOLIDS = {  # the model, its size, a point inside, and each boundary's point, outward normal and h
    "bar": (
        rectangular_series,
        {"length": 2, "thickness": 2, "width": 40, "h_edges": 5.0},
        (0.3, 0.5, 19.6),
        [
            ((0.3, 1, 19.6), (0, 1, 0), 2.0),
            ((2, 0.5, 19.6), (1, 0, 0), 0.7),
            ((0.3, 0.5, 20), (0, 0, 1), 5.0),
        ],
    ),
    "ring": (
        annular_series,
        {"inner_radius": 1, "outer_radius": 3, "thickness": 2},
        (1.1, 0.5),
        [((1.1, -1), (0, -1), 2.0), ((3, 0.5), (1, 0), 0.7)],
    ),
    "pin": (
        pin_series,
        {"diameter": 2, "length": 2},
        (0.5, 0.1),
        [((1, 0.1), (1, 0), 2.0), ((0.5, 2), (0, 1), 0.7)],
    ),
}


@pytest.mark.parametrize("name", SOLIDS)
def test_the_field_solves_the_problem(name, unit):
    function, size, inside, surfaces = SOLIDS[name]
    field, step = function(**size, **FILMS, **unit).temperature, 2e-4
    laplacian = 0.0
    for axis, direction in enumerate(np.eye(len(inside))):
        before, here, after = field(*(inside + step * np.outer([-1, 0, 1], direction)).T)
        laplacian += (before - 2 * here + after) / step**2
        if axis == 0 and name != "bar":
            laplacian += (after - before) / (2 * step * inside[0])
    assert laplacian == pytest.approx(0, abs=2e-5)
    for point, normal, h in surfaces:
        values = field(*(point - step * np.outer([0, 1, 2], normal)).T)
        assert values @ [-1.5, 2, -0.5] / step == pytest.approx(h * values[0], abs=1e-5)


def test_insulated_edges_give_the_2d_field(unit):
    fin = {"length": 3, "thickness": 2, "h": 4, "h_tip": 0, **unit}
    flat, solid = rectangular_series(**fin), rectangular_series(**fin, width=5, h_edges=0)
    nearly = rectangular_series(**fin, width=5, h_edges=1e-12)
    for other in (solid, nearly):
        assert other.heat_flow == pytest.approx(5 * flat.heat_flow, rel=1e-11)
        assert other.temperature([0.01, 3], 1, 2.5) == pytest.approx(
            flat.temperature([0.01, 3], 1), abs=1e-10
        )
    assert solid.mean_temperature == pytest.approx(nearly.mean_temperature, abs=1e-10)
    assert solid.boundary_heat_flow["tip"] == solid.boundary_heat_flow["edges"] == 0


def test_a_ring_on_a_huge_tube_is_a_straight_fin(unit):
    ring = annular_series(inner_radius=1e9, outer_radius=1e9 + 4, thickness=2, h=3, **unit)
    straight = rectangular_series(length=4, thickness=2, h=3, **unit)
    assert ring.efficiency == pytest.approx(straight.efficiency, rel=1e-8)
    x = np.array([2.0**-10, 1, 4])
    assert ring.temperature(1e9 + x, 1) == pytest.approx(straight.temperature(x, 1), abs=1e-8)
