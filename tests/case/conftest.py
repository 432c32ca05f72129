import pytest

from femfin.case import Case, load

MOTOR_FIN = """\
title = "Motor fin"

[geometry]
kind = "rectangular_fin"
length = "17 mm"
thickness = "5.84 mm"

[materials.fin]
conductivity = "80 W/(m·K)"

[[boundary]]
on = "base"
temperature = "98 °C"

[[boundary]]
on = ["faces", "tip"]
convection = { h = "100 W/(m² K)", ambient = "-5 °C" }

[probes]
tip = ["17 mm", 0]

[mesh]
symmetry = true
"""


@pytest.fixture(scope="session")
def fin_text():
    return MOTOR_FIN


@pytest.fixture(scope="session")
def fin():
    """The case of `fin_text`, converted to SI by hand."""
    return Case(
        title="Motor fin",
        geometry={"kind": "rectangular_fin", "length": 0.017, "thickness": 0.00584},
        materials={"fin": {"conductivity": 80}},
        boundary=[
            {"on": "base", "temperature": 371.15},
            {"on": ["faces", "tip"], "convection": {"h": 100, "ambient": 268.15}},
        ],
        probes={"tip": [0.017, 0]},
    )


@pytest.fixture
def loaded(tmp_path):
    """Load text or bytes as a case file."""

    def load_content(content, overrides=None):
        path = tmp_path / "case.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path, overrides)

    return load_content
