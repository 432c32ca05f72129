"""Imported meshes: the axisymmetric NAFEMS benchmark, and radiation between concentric cylinders."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import meshio
import numpy as np
from scipy.constants import sigma
from scipy.optimize import brentq

import femfin
from femfin.arrays import Array, Indices
from validation.kit import Chapter, last_digits
from validation.problems import solved

TITLE = "Imported meshes"

RADII, CONDUCTIVITY, EMISSIVITIES, HOT, COLD = (0.02, 0.03, 0.05, 0.06), 5.0, (0.8, 0.5), 1000.0, 300.0


def write(chapter: Chapter) -> None:
    chapter.say("Both meshes are written with meshio as Gmsh files, and read as a user's would be.")
    with TemporaryDirectory() as folder:
        _axisymmetric(chapter, Path(folder) / "tube.msh")
        _cylinders(chapter, Path(folder) / "cylinders.msh")


def _quadrilaterals(nodes: Indices) -> Indices:
    return np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=-1).reshape(-1, 4)


def _segments(nodes: Indices) -> Indices:
    return np.column_stack([nodes[:-1], nodes[1:]])


def _save(path: Path, points: Array, groups: dict[str, Indices]) -> None:
    """Each group is of segments or of quadrilaterals."""
    cells: Any = [({2: "line", 4: "quad"}[group.shape[1]], group) for group in groups.values()]
    tags: Any = [np.full(len(group), tag) for tag, group in enumerate(groups.values(), 1)]
    names = {
        name: np.array([tag, group.shape[1] // 2]) for tag, (name, group) in enumerate(groups.items(), 1)
    }
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    meshio.Mesh(np.pad(points, ((0, 0), (0, 1))), cells, cell_data=data, field_data=names).write(
        path, "gmsh22"
    )


def _axisymmetric(chapter: Chapter, path: Path) -> None:
    r, z = np.meshgrid(np.linspace(0.02, 0.1, 9), np.linspace(0, 0.14, 15), indexing="ij")
    nodes = np.arange(r.size).reshape(r.shape)
    held = np.vstack([_segments(side) for side in (nodes[:, 0], nodes[:, -1], nodes[-1])])
    groups = {"tube": _quadrilaterals(nodes), "heated": _segments(nodes[0, 4:11]), "held": held}
    _save(path, np.column_stack([r.ravel(), z.ravel()]), groups)
    summary = solved(
        femfin.Case(
            geometry={"kind": "mesh", "file": str(path), "unit": "m", "axisymmetric": True},
            materials={"default": {"conductivity": 52}},
            boundary=[{"on": "heated", "flux": 5e5}, {"on": "held", "temperature": 273.15}],
            probes={"point": [0.04, 0.04]},
            solve={"tolerance": 1e-5},
        )
    ).summary()
    found, power = summary["probes"]["point"], 5e5 * 2 * np.pi * 0.02 * 0.06
    published = chapter.check("axisymmetric NAFEMS: the published value", last_digits(found, "332.97") <= 0.5)
    balanced = chapter.check(
        "axisymmetric NAFEMS: the heat flow", abs(summary["heat_flow"]["held"] / power + 1) <= 1e-5
    )
    chapter.say(
        f"""**The axisymmetric NAFEMS benchmark** is a hollow cylinder with 500 kW/m² entering part of its
        bore. From a mesh of 8 × 14 cells, refined to a tolerance of 1e-5, femfin gives {found:.3f} K at r = z
        = 0.04 m; public reproductions give 332.97 K ({published}). {-summary["heat_flow"]["held"]:.2f} W
        leave the whole ring, of {power:.2f} W put in ({balanced})."""
    )


def _exact_flow() -> float:
    """W/m: conduction through each tube in series with the grey exchange between them."""
    bore, inner, outer, skin = RADII
    walls = np.log([inner / bore, skin / outer]) / (2 * np.pi * CONDUCTIVITY)
    exchange = sigma * 2 * np.pi * inner / (1 / EMISSIVITIES[0] + inner / outer * (1 / EMISSIVITIES[1] - 1))
    return brentq(
        lambda q: exchange * ((HOT - q * walls[0]) ** 4 - (COLD + q * walls[1]) ** 4) - q,
        0,
        (HOT - COLD) / walls.sum(),
    )


def _tubes(path: Path, sides: int) -> femfin.Case:
    angle, layers, points = np.linspace(0, 2 * np.pi, sides, endpoint=False), 3, []
    groups: dict[str, Indices] = {}
    for i, (tube, inside, outside) in enumerate(
        (("core", "bore", "core_face"), ("shell", "shell_face", "skin"))
    ):
        radius = np.linspace(RADII[2 * i], RADII[2 * i + 1], layers)[:, None]
        points.append(np.column_stack([(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel()]))
        nodes = (np.arange(layers * sides) + i * layers * sides).reshape(layers, sides)
        closed = np.column_stack([nodes, nodes[:, 0]])
        groups |= {
            tube: _quadrilaterals(closed),
            inside: _segments(closed[0]),
            outside: _segments(closed[-1]),
        }
    _save(path, np.vstack(points), groups)
    facing = [
        {"on": name, "radiation": {"emissivity": emissivity, "ambient": COLD, "enclosure": True}}
        for name, emissivity in zip(("core_face", "shell_face"), EMISSIVITIES, strict=True)
    ]
    return femfin.Case(
        geometry={"kind": "mesh", "file": str(path), "unit": "m"},
        materials={"default": {"conductivity": CONDUCTIVITY}},
        boundary=[{"on": "bore", "temperature": HOT}, {"on": "skin", "temperature": COLD}, *facing],
    )


def _cylinders(chapter: Chapter, path: Path) -> None:
    true, rows, errors = _exact_flow(), [], []
    chapter.say(
        f"""**Concentric cylinders.** Two long tubes (radii 20 to 30 mm and 50 to 60 mm, k = {CONDUCTIVITY:g}
        W/(m K)) exchange heat only by radiation, with ε = {EMISSIVITIES[0]:g} and {EMISSIVITIES[1]:g}. The
        bore is at {HOT:g} K and the outside at {COLD:g} K. The closed form gives {true:.2f} W/m. The circles
        are meshed as polygons, whose error should fall as the square of their sides' length."""
    )
    for sides in (16, 32, 64, 128):
        flows = femfin.solve(_tubes(path, sides)).heat_flow
        errors.append(flows["bore"] / true - 1)
        closed = chapter.check(
            f"{sides} sides: what the core gives, the shell takes",
            abs(flows["skin"] / flows["bore"] + 1) < 1e-6,
        )
        rows.append([sides, f"{flows['bore']:.2f}", f"{errors[-1]:.1e}", closed])
    chapter.table(["Sides", "Heat flow, W/m", "Error", "Energy balances to 1e-6"], rows)
    order = np.log2(abs(errors[0] / errors[2])) / 2
    passed = chapter.check("concentric cylinders", order > 1.8 and abs(errors[-1]) < 1e-3)
    chapter.say(
        f"""The order from 16 to 64 sides is {order:.2f}. The check asks for 1.8, and for 1e-3 on the finest
        mesh ({passed})."""
    )
