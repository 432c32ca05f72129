from decimal import Decimal

import pytest


@pytest.fixture(autouse=True)
def _no_overflow(recwarn):
    yield
    assert not [str(warning.message) for warning in recwarn if warning.category is RuntimeWarning]


@pytest.fixture
def printed():
    """Equal to a printed figure, to its last digit."""
    return lambda text: pytest.approx(float(text), abs=0.5 * 10.0 ** Decimal(text).as_tuple().exponent, rel=0)


@pytest.fixture
def unit():
    """With a half thickness of 1, h is the Biot number and the temperature is θ."""
    return {"conductivity": 1, "base_temperature": 1, "ambient": 0}


@pytest.fixture
def motor():
    return {"conductivity": 80, "h": 100, "base_temperature": 371.15, "ambient": 313.15}


@pytest.fixture
def ring():
    sizes = {"inner_radius": 0.03, "outer_radius": 0.06, "thickness": 0.02}
    return {**sizes, "conductivity": 15, "h": 1500, "base_temperature": 393.15, "ambient": 293.15}
