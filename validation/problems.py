"""The problems that several chapters share."""

from pathlib import Path
from typing import Any

import femfin
from femfin import analytical

CASES = Path(__file__).parents[1] / "tests" / "cases"
MOTOR = {"length": 0.017, "thickness": 0.00584, "width": 0.13013}
METALS = {"cast iron": 80.0, "aluminium": 237.0}  # the conductivities of the motor papers
UNIT = {"conductivity": 1.0, "base_temperature": 400.0, "ambient": 300.0}
HALF = 0.01
"""The half thickness (m) of the fins that are given by Bi and K."""


def solved(case: femfin.Case) -> femfin.Result:
    result = femfin.solve(case)
    if not result.summary()["converged"]:
        raise RuntimeError(f"the field solution did not converge for {case.to_dict()}")
    return result


def fin_case(
    kind: str,
    size: dict[str, Any],
    h: float,
    conductivity: float = 1.0,
    tolerance: float = 1e-5,
    **tables: Any,
) -> femfin.Case:
    """A fin with its base at 400 K and every other boundary convecting to 300 K."""
    cooled = ["faces", "tip", "edges"] if size.get("width") else ["faces", "tip"]
    return femfin.Case(
        **{
            "geometry": {"kind": kind, **size},
            "materials": {"fin": {"conductivity": conductivity}},
            "boundary": [
                {"on": "base", "temperature": 400},
                {"on": cooled, "convection": {"h": h, "ambient": 300}},
            ],
            "solve": {"tolerance": tolerance},
            **tables,
        }
    )


def sized(shape: str, aspect: Any) -> dict[str, Any]:
    """The sizes at that K. A ring's outer radius is twice its inner; a bar is two thicknesses wide."""
    length = aspect * HALF
    return {
        "rectangular": {"length": length, "thickness": 2 * HALF},
        "bar": {"length": length, "thickness": 2 * HALF, "width": 4 * HALF},
        "annular": {"inner_radius": length, "outer_radius": 2 * length, "thickness": 2 * HALF},
        "pin": {"length": length, "diameter": 2 * HALF},
    }[shape]


SHAPES = {"rectangular": "rectangular, 2D", "bar": "rectangular, 3D", "annular": "annular", "pin": "pin"}


def _family(shape: str) -> str:
    return "rectangular" if shape == "bar" else shape


def shape_case(shape: str, biot: float, aspect: float, **options: Any) -> femfin.Case:
    return fin_case(f"{_family(shape)}_fin", sized(shape, aspect), biot / HALF, **options)


def exact(shape: str, biot: Any, aspect: Any) -> Any:
    return getattr(analytical, f"{_family(shape)}_series")(**sized(shape, aspect), h=biot / HALF, **UNIT)


def lumped(shape: str, biot: Any, aspect: Any, improved: bool = False) -> Any:
    function = getattr(analytical, f"{_family(shape)}_1d")
    return function(**sized(shape, aspect), h=biot / HALF, **UNIT, improved=improved)


def motor(h: float, conductivity: float = 80.0, **size: float) -> femfin.Result:
    return solved(fin_case("rectangular_fin", MOTOR | size, h, conductivity, tolerance=1e-4))


def motor_series(h: Any, conductivity: float = 80.0, **size: Any) -> analytical.Solution:
    """The exact motor fin, 58 K above the air."""
    return analytical.rectangular_series(
        **MOTOR | size, h=h, conductivity=conductivity, base_temperature=371.15, ambient=313.15
    )


def wall_case(
    biot: float, aspect: float, ratio: float, width: float | None = None, wall: float = 4.0
) -> femfin.Case:
    """A finned wall. Sizes are in half thicknesses of the fin; `ratio` is the fin's k over the wall's.

    The pitch is five thicknesses, and the hot side has 25 times the h of the cooled one.
    """
    size = {"wall_thickness": wall, "fin_length": aspect, "fin_thickness": 2, "pitch": 10, "width": width}
    cooled = ["outer", "faces", "tip", *(["edges", "wall_edges"] if width else [])]
    return femfin.Case(
        geometry={"kind": "wall_fin", **{key: HALF * value for key, value in size.items() if value}},
        materials={"fin": {"conductivity": 1.0}, "wall": {"conductivity": 1 / ratio}},
        boundary=[
            {"on": "inner", "convection": {"h": 25 * biot / HALF, "ambient": 400}},
            {"on": cooled, "convection": {"h": biot / HALF, "ambient": 300}},
        ],
    )
