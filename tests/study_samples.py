"""What the tests of sweeps and optimisation share: a thin fin, its closed form, and ways to watch a run."""

import csv
import math
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
THIN_FIN = """
[geometry]
kind = "rectangular_fin"
length = "30 mm"
thickness = "1 mm"

[materials.fin]
conductivity = 200
density = 2700

[[boundary]]
on = "base"
temperature = "100 degC"

[[boundary]]
on = "faces"
convection = { h = 50, ambient = "20 degC" }
"""


def write_thin_fin(folder):
    path = folder / "fin.toml"
    path.write_text(THIN_FIN)
    return path


def fin_parameter(thickness=1e-3, conductivity=200, h=50):
    return math.sqrt(2 * h / (conductivity * thickness))


def thin_fin_flow(length=0.03, thickness=1e-3, conductivity=200, h=50):
    """W/m from the 1D fin with an insulated tip, which is off by about the Biot number: 1e-4 here."""
    m = fin_parameter(thickness, conductivity, h)
    return 80 * conductivity * thickness * m * math.tanh(m * length)


def read_table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_same_rows(rows, expected):
    for row, other in zip(rows, expected, strict=True):
        assert list(row) == list(other)
        for name, value in other.items():
            assert row[name] == (pytest.approx(value, rel=1e-9, abs=1e-9) if type(value) is float else value)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def wait_for_rows(path, count):
    wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") > count)
