"""The classical and improved fins, and the Frobenius series."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from femfin import analytical


def test_motor_fin(motor, printed):
    size = {"length": 0.017, "thickness": 0.00584}
    assert analytical.rectangular_1d(**size, **motor).heat_flow == printed("218.855074")
    assert analytical.rectangular_1d(**size, **motor, improved=True).heat_flow == printed("218.665976")


def test_thick_ring(ring, printed):
    assert analytical.annular_1d(**ring).heat_flow == printed("653.541575")
    assert analytical.annular_frobenius(**ring).heat_flow == printed("653.541575")
    assert analytical.annular_1d(**ring, improved=True).heat_flow == printed("592.876504")


@pytest.mark.parametrize(
    ("biot", "classical", "improved"),
    [(0.01, "0.21", "-0.03"), (0.1, "1.5", "-0.08"), (1, "9.2", "-0.9"), (10, "51", "-16")],
)
def test_errors_of_the_annular_fin(biot, classical, improved, unit, printed):
    fin = {"inner_radius": 3, "outer_radius": 6, "thickness": 2, "h": biot, **unit}
    exact = analytical.annular_series(**fin).heat_flow
    assert 100 * (analytical.annular_1d(**fin).heat_flow / exact - 1) == printed(classical)
    assert 100 * (analytical.annular_1d(**fin, improved=True).heat_flow / exact - 1) == printed(improved)


@pytest.mark.parametrize(
    ("function", "size", "perimeter", "area"),
    [
        (analytical.rectangular_1d, {"thickness": 0.002, "width": 0.005}, 0.014, 1e-5),
        (analytical.pin_1d, {"diameter": 0.004}, np.pi * 0.004, np.pi * 4e-6),
    ],
)
def test_textbook_fin_with_an_insulated_tip(function, size, perimeter, area, motor):
    fin, m = function(length=0.05, **size, **motor, h_tip=0), np.sqrt(100 * perimeter / (80 * area))
    assert fin.heat_flow == pytest.approx(80 * area * m * 58 * np.tanh(m * 0.05), rel=1e-13)
    assert fin.efficiency == pytest.approx(np.tanh(m * 0.05) / (m * 0.05), rel=1e-13)
    tip = fin.temperature(*((0, 0.05) if "diameter" in size else (0.05,)))
    assert tip == pytest.approx(313.15 + 58 / np.cosh(m * 0.05), rel=1e-13)


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        ("rectangular", {"length": 8, "thickness": 2, "width": 3}),
        ("annular", {"inner_radius": 3, "outer_radius": 9, "thickness": 2}),
        ("pin", {"length": 8, "diameter": 2}),
    ],
)
def test_error_is_first_order_in_biot_and_smaller_when_improved(kind, size, unit):
    fin = {**size, "h": [1e-5, 1e-4], **unit}
    exact, lumped = getattr(analytical, f"{kind}_series")(**fin).heat_flow, getattr(analytical, f"{kind}_1d")
    classical, improved = (lumped(**fin, improved=flag).heat_flow / exact - 1 for flag in (False, True))
    assert classical[1] / classical[0] == pytest.approx(10, rel=0.02)
    assert (abs(improved) < 0.4 * classical).all()


@pytest.mark.parametrize("biot", [1e-6, 1e-3, 0.1, 10, 1e3])
@pytest.mark.parametrize("aspect", [0.5, 6, 100, 1e4])
@pytest.mark.parametrize("ratio", [1e-6, 0.5, 0.98, 0.9999])
def test_frobenius_agrees_with_bessel_functions(biot, aspect, ratio, unit):
    fin = {"inner_radius": ratio * aspect, "outer_radius": aspect, "thickness": 2, "h": biot, **unit}
    series, bessel = analytical.annular_frobenius(**fin), analytical.annular_1d(**fin)
    assert series.heat_flow == pytest.approx(bessel.heat_flow, rel=1e-9, abs=0)
    r = aspect * (ratio + (1 - ratio) * np.geomspace(1e-7, 1, 40))
    assert series.temperature(r) == pytest.approx(bessel.temperature(r), abs=1e-9)
    assert series.mean_temperature == pytest.approx(bessel.mean_temperature, abs=1e-9)


def test_motor_sector(motor, printed):
    size = {"inner_radius": 0.0698, "outer_radius": 0.0868, "angle": 5.84 / 69.8, "width": 0.13013}
    assert analytical.sector_frobenius(**size, **motor).heat_flow == printed("30.660904")


@pytest.mark.parametrize(
    ("inner", "outer", "angle", "width", "h"),
    [
        (1, 2, 0.5, 3, 0.05),
        (1e-3, 2, 1, 1, 0.3),
        (1, 2, 0.5, None, 0.1),
        (10, 13, 0.05, 20, 0.1),
        (1, 200, 0.01, 5, 0.01),
        (1, 1e4, 0.002, None, 1e-4),
        (100, 101, 1e-4, 0.1, 10),
    ],
)
def test_sector_agrees_with_numerical_integration(inner, outer, angle, width, h, unit):
    def riccati(r, state):
        """For −rθ′/θ and ln θ, which stay in range on any fin."""
        return [state[0] ** 2 / r - 2 * h / angle - (2 * h * r / width if width else 0), -state[0] / r]

    r = inner + (outer - inner) * np.array([0.3, 1e-2, 1e-3, 0])
    path = solve_ivp(riccati, (outer, inner), [h * outer, 0], "DOP853", r, rtol=1e-13, atol=1e-13)
    fin = analytical.sector_frobenius(
        inner_radius=inner, outer_radius=outer, angle=angle, width=width, h=h, **unit
    )
    assert fin.heat_flow == pytest.approx(angle * (width or 1) * path.y[0, -1], rel=1e-9)
    on_face = fin.temperature(r * np.cos(angle / 2), r * np.sin(angle / 2))
    assert on_face == pytest.approx(np.exp(path.y[1] - path.y[1, -1]), abs=1e-9)
