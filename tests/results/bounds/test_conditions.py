"""Which quantity is bracketed, and the reasons for giving none."""

from pathlib import Path

import pytest
from bound_cases import film

import femfin

HOT, COOLED = {"on": "base", "temperature": 350}, film(["faces", "tip"], 40, 300)
GLOWING = {"on": "faces", "radiation": {"emissivity": 0.5, "ambient": 300}}
FIN = {"kind": "rectangular_fin", "length": 0.02, "thickness": 0.004}
STEEL = {"conductivity": 20, "density": 7800, "specific_heat": 450}


def solved(boundary, geometry=FIN, material=STEEL, **tables):
    options = {"bounds": True, "tolerance": 0.02, "max_unknowns": 3000}
    case = femfin.Case(
        geometry=geometry, materials={"default": material}, boundary=boundary, solve=options, **tables
    )
    return femfin.solve(case).summary()


@pytest.mark.parametrize(
    ("boundary", "changes", "words"),
    [
        ([HOT, COOLED], {"time": {"end": 1, "initial": 300, "outputs": 1}}, "transient"),
        ([HOT, COOLED], {"material": {"conductivity": {"polynomial": [20, 0.01]}}}, "nonlinear"),
        ([HOT, COOLED], {"material": STEEL | {"heat_source": 1e4}}, "heat source inside 'fin'"),
        ([HOT, GLOWING], {}, "radiation from 'faces'"),
        ([HOT, film("faces", lambda x: 40 + x, 300)], {}, "function"),
        ([HOT, film("faces", 40, 300), film("tip", 40, 310)], {}, "3 temperature levels"),
        ([HOT, film("faces", 40, 350)], {}, "no heat flows"),
        ([HOT, film("faces", 40, 300), {"on": "tip", "flux": 10}], {}, "'tip' is heated and there are 2"),
        ([HOT, {"on": ["faces", "tip"], "power": 10}], {}, "more than one boundary"),
        ([HOT, {"on": "faces", "temperature": 300}], {}, "'base' and 'faces' touch"),
        (
            [film(["base", "tip"], 9, 350), film(["faces", "edges"], 40, 300)],
            {"geometry": FIN | {"width": 0.01}},
            "several boundaries",
        ),
    ],
)
def test_a_case_outside_the_conditions_is_told_why(boundary, changes, words):
    summary = solved(boundary, **changes)
    assert not summary.get("bounds")
    assert any("no guaranteed bounds" in warning and words in warning for warning in summary["warnings"])


def test_an_imported_mesh_is_told_why():
    case = femfin.load(Path(__file__).parents[3] / "cases" / "trapezoidal_fin.toml", {"solve.bounds": True})
    assert any("no guaranteed bounds" in w and "imported mesh" in w for w in femfin.solve(case).warnings)


@pytest.mark.parametrize(
    ("boundary", "quantity"),
    [
        ([{"on": "base", "temperature": 280}, film("faces", 40, 300)], "heat_flow.base"),
        ([film("tip", 9, 350), film("faces", 40, 300)], "heat_flow.tip"),
        ([film(["base", "tip"], 9, 350), film("faces", 40, 300)], "heat_flow.faces"),
        ([HOT, film("faces", 40, "68 degF"), film("tip", 9, "20 degC")], "heat_flow.base"),
        ([HOT, film("faces", 40, 300), film("tip", 0, 999)], "heat_flow.base"),
        ([HOT, COOLED | {"radiation": {"emissivity": 0, "ambient": 3}}], "heat_flow.base"),
        ([HOT, {"on": "tip", "power": -20}, {"on": "faces", "flux": 0}], "mean_temperature.tip"),
        (
            [film("faces", 40, 300) | {"flux": 900}, {"on": "base", "temperature": 300}],
            "mean_temperature.faces",
        ),
    ],
)
def test_the_quantity_is_a_result_and_its_bracket_holds_that_result(boundary, quantity):
    summary = solved(boundary)
    group, name = quantity.split(".")
    assert summary["bounds"]["quantity"] == quantity
    assert summary["bounds"]["lower"] <= summary[group][name] <= summary["bounds"]["upper"]


def two_bars(*patches):
    """Apart from each other, each 1 m long and 0.1 m thick."""
    blocks = [{"region": "bar", "min": [0, y], "max": [1, y + 0.1]} for y in (0, 0.3)]
    return {
        "kind": "blocks",
        "block": blocks,
        "patch": [{"name": n, "min": a, "max": b} for n, a, b in patches],
    }


@pytest.mark.parametrize(("hot_top", "cold_foot", "flow"), [(0.4, 0, 200), (0.1, 0, 100), (0.1, 0.3, 0)])
def test_separate_parts_add_up(hot_top, cold_foot, flow):
    geometry = two_bars(("hot", [0, 0], [0, hot_top]), ("cold", [1, cold_foot], [1, 0.4]))
    found = solved([{"on": "hot", "temperature": 350}, {"on": "cold", "temperature": 300}], geometry)[
        "bounds"
    ]
    assert flow * (1 - 1e-6) <= found["lower"] <= flow <= found["upper"] <= flow * (1 + 1e-6)
