"""The finned wall: one-dimensional forms and conservative averaging."""

import numpy as np
import pytest
from scipy.integrate import solve_bvp
from scipy.optimize import brentq

from femfin.analytical import wall_1d, wall_averaging
from femfin.analytical._averaged_wall import Through

WALL = {
    "wall_thickness": 0.004,
    "fin_length": 0.025,
    "fin_thickness": 0.002,
    "pitch": 0.01,
    "wall_conductivity": 45,
    "fin_conductivity": 200,
    "inner_temperature": 423.15,
    "h_inner": 2000,
    "h": 80,
    "ambient": 293.15,
}
NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)
NODES, WEIGHTS = (NODES + 1) / 2, WEIGHTS / 2


@pytest.mark.parametrize(
    ("width", "averaging", "classical"), [(None, "463.65", "459.327"), (0.03, "14.584", "13.780")]
)
def test_check_values(width, averaging, classical, printed):
    assert wall_averaging(**WALL, width=width).heat_flow == printed(averaging)
    assert wall_1d(**WALL, width=width, flanks=False).heat_flow == printed(classical)


def test_flank_model_solves_its_equations():
    def slopes(s, u):  # θ and θ′ in the wall, then in the fin, each mapped onto [0, 1]
        return [
            0.004 * u[1],
            0.004 * 80 / 45 / 0.015 * u[0],
            0.025 * u[3],
            0.025 * 0.4 * (1000 + 1 / 0.015) * u[2],
        ]

    def ends(a, b):
        return [
            45 * a[1] + 2000 * (1 - a[0]),
            b[0] - a[2],
            45 * b[1] + 0.8 * 80 * b[0] - 0.2 * 200 * a[3],
            200 * b[3] + 80 * b[2],
        ]

    u = solve_bvp(slopes, ends, np.linspace(0, 1, 40), np.ones((4, 40)), tol=1e-9).y
    wall = wall_1d(**WALL, width=0.03)
    assert wall.heat_flow == pytest.approx(-45 * u[1, 0] * 130 * 0.01 * 0.03, rel=1e-9)
    assert wall.temperature([0, 0.004, 0.029]) == pytest.approx(
        293.15 + 130 * u[[0, 0, 2], [0, -1, -1]], abs=1e-7
    )


@pytest.mark.parametrize("consistent", [False, True])
@pytest.mark.parametrize("h_inner", [2000, None])
def test_the_averaged_field_conserves_energy(consistent, h_inner):
    """Each boundary's flow, integrated here from the temperature field alone."""
    wall = wall_averaging(
        **WALL | {"h": 900, "h_inner": h_inner}, h_tip=300, width=0.03, consistent=consistent
    )

    def integral(*ranges):
        points = [r[0] + (r[1] - r[0]) * NODES if isinstance(r, tuple) else [r] for r in ranges]
        area = np.prod([r[1] - r[0] for r in ranges if isinstance(r, tuple)])
        return 4 * area * WEIGHTS @ (wall.temperature(*np.meshgrid(*points)).squeeze() - 293.15) @ WEIGHTS

    x_wall, x_fin, under, beside, z = (0, 0.004), (0.004, 0.029), (0, 0.001), (0.001, 0.005), (0, 0.015)
    flank = 900 if consistent else 900 * 45 / 200
    losses = {
        "outer": 900 * integral(0.004, beside, z),
        "wall_edges": flank * (integral(x_wall, under, 0.015) + integral(x_wall, beside, 0.015)),
        "faces": 900 * integral(x_fin, 0.001, z),
        "edges": 900 * integral(x_fin, under, 0.015),
        "tip": 300 * integral(0.029, under, z),
    }
    sections = [integral(x, under, z) + integral(x, beside, z) for x in (0, 1e-7, 2e-7)]
    assert 45 * np.dot(sections, [1.5, -2, 0.5]) / 1e-7 == pytest.approx(sum(losses.values()), rel=1e-8)
    expected = {"inner": sum(losses.values()), **{name: -loss for name, loss in losses.items()}}
    assert wall.boundary_heat_flow == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("width", [None, 0.03])
def test_averaging_tends_to_one_dimension_as_biot_numbers_vanish(width):
    def difference(scale):
        wall = WALL | {
            "h": 80 * scale,
            "h_inner": 2000 * scale,
            "fin_length": 0.025 / scale**0.5,
            "width": width,
        }
        return abs(wall_averaging(**wall, consistent=True).heat_flow / wall_1d(**wall).heat_flow - 1)

    assert difference(1e-8) < 1e-5
    assert difference(1e-6) / difference(1e-8) == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize("function", [wall_averaging, wall_1d])
def test_a_wide_wall_is_two_dimensional(function):
    flat = function(**WALL).heat_flow
    assert function(**WALL, width=1e6).heat_flow == pytest.approx(1e6 * flat, rel=1e-8)
    assert function(**WALL, width=0.03, h_edges=0, h_wall_edges=0).heat_flow == pytest.approx(
        0.03 * flat, rel=1e-12
    )


@pytest.mark.parametrize("function", [wall_averaging, wall_1d])
def test_a_huge_inner_film_fixes_the_temperature(function):
    fixed = function(**WALL | {"h_inner": None})
    assert function(**WALL | {"h_inner": 1e14}).heat_flow == pytest.approx(fixed.heat_flow, rel=1e-8)
    assert fixed.temperature(0, [0, 0.005]) == pytest.approx(423.15, abs=1e-9)


def test_averaging_is_smooth_where_the_papers_solution_divides_by_zero():
    thickness = brentq(lambda d: -Through(2000 / 45 * d, None).inflow[0] / d**2 - 1e6, 1e-6, 1, xtol=1e-20)
    steps = 1 + np.array([-1e-5, 0, 1e-5])
    before, at, after = wall_averaging(**WALL | {"wall_thickness": thickness * steps}).heat_flow
    assert at == pytest.approx((before + after) / 2, rel=1e-10)
    flows = wall_averaging(**WALL | {"wall_thickness": thickness * np.geomspace(0.2, 6, 400)}).heat_flow
    assert np.abs(np.diff(flows, 3)).max() < 1e-7 * flows[0]  # nor is there a step where the formula changes
