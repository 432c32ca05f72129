"""The cases that are timed, and their independent answers."""

import json
from pathlib import Path

from benchmarks.problem import Summary

_HERE = Path(__file__).resolve().parent
ROOT = _HERE.parent
REFERENCES = _HERE / "references"

# K, from the coldest to the hottest of the body's temperatures and those that the case gives.
SPANS = {
    "plate_heat_sink": 40.03,
    "wall_fin_3d": 130.0,
    "radiating_3d": 700.0,
    "rectangular_2d": 58.0,
    "rectangular_3d": 58.0,
}


def case_file(name: str) -> Path:
    return ROOT / "tests" / "cases" / f"{name}.toml"


def expected(name: str) -> Summary:
    """The answer that the tests use; its file states its uncertainty."""
    return json.loads(case_file(name).with_suffix(".expected.json").read_text())


def converged(name: str) -> Summary:
    """A closer answer, from `python -m benchmarks.hindsight reference NAME`."""
    return json.loads((REFERENCES / f"{name}.json").read_text())
