"""Small cases, and the checks that many tests share."""

import json
from pathlib import Path

import numpy as np

import femfin

CASES = Path(__file__).parent / "cases"
SIGMA = 5.670374419e-8


def reference_case(name, **overrides):
    """A case with an independent answer. Double underscores in a keyword stand for dots."""
    return femfin.load(CASES / f"{name}.toml", {key.replace("__", "."): v for key, v in overrides.items()})


def reference_answer(name):
    return json.loads((CASES / f"{name}.expected.json").read_text())


def convect(on, h, ambient):
    return {"on": on, "convection": {"h": h, "ambient": ambient}}


def hold(on, temperature):
    return {"on": on, "temperature": temperature}


def slabs(layers, boundary, dimension=2, height=0.01, **tables):
    """Layers of (thickness, material) along x, named layer_0, ..., between the patches left and right."""
    ends = np.cumsum([0, *(thickness for thickness, _ in layers)]).tolist()
    low, high = [0] * (dimension - 1), [height] * (dimension - 1)
    geometry = {
        "kind": "blocks",
        "block": [
            {"region": f"layer_{i}", "min": [ends[i], *low], "max": [ends[i + 1], *high]}
            for i in range(len(layers))
        ],
        "patch": [
            {"name": name, "min": [x, *low], "max": [x, *high]}
            for name, x in (("left", 0), ("right", ends[-1]))
        ],
    }
    materials = {
        f"layer_{i}": m if isinstance(m, dict) else {"conductivity": m} for i, (_, m) in enumerate(layers)
    }
    return femfin.Case(geometry=geometry, materials=materials, boundary=boundary, **tables)


def orders(errors, ratio=2):
    """The observed order between each pair of successive errors."""
    return np.log(np.divide(errors[:-1], errors[1:])) / np.log(ratio)


def reported_temperatures(summary):
    groups = ("mean_temperature", "temperature", "probes")
    return {(group, name): value for group in groups for name, value in summary.get(group, {}).items()}


def gaps(summary, expected):
    """The largest difference in any heat flow (W), and in any temperature (K), that `expected` holds."""
    found = reported_temperatures(summary)
    return (
        max(abs(summary["heat_flow"][name] - flow) for name, flow in expected["heat_flow"].items()),
        max(abs(found[key] - value) for key, value in reported_temperatures(expected).items()),
    )
