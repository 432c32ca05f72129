import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import CubicSpline

from femfin.case import Material
from femfin.case.built_in import BUILT_IN
from femfin.errors import InputError

KNOTS, VALUES = [100, 200, 300, 400, 600], [950, 266, 156, 105, 64]
LAWS = {
    "constant": (80, lambda t: 1.0),
    "polynomial": ({"polynomial": [10, 0.02, 3e-5]}, lambda t: 10 + 0.02 * t + 3e-5 * t * t),
    "exponential": ({"exponential": {"a": 110, "b": -0.0012}}, lambda t: 110 * math.exp(-0.0012 * t)),
    "flat exponential": ({"exponential": {"a": 110, "b": 0}}, lambda t: 110),
    "table": ({"table": list(zip(KNOTS, VALUES, strict=True))}, lambda t: np.interp(t, KNOTS, VALUES)),
    "function": (lambda T: 1e5 * T**-1.3, lambda t: 1e5 * t**-1.3),
    "kinked function": (lambda T: np.interp(T, KNOTS, VALUES), lambda t: np.interp(t, KNOTS, VALUES)),
    "scalar function with a jump": (
        lambda T: 5 if T < 400 else math.sqrt(T),
        lambda t: 5 if t < 400 else t**0.5,
    ),
}
each_law = pytest.mark.parametrize(("given", "exact"), LAWS.values(), ids=LAWS)


def law_of(given):
    return Material(conductivity=given).conductivity


@each_law
@pytest.mark.parametrize("reference", [50.0, 300.0, 333.3, 900.0])
def test_integral_agrees_with_quadrature(given, exact, reference):
    ends = np.array([[3.0, 100, 170, 299], [300, 450, 600, 3000]])
    expected = [quad(exact, reference, end, points=KNOTS, epsabs=0, epsrel=1e-12)[0] for end in ends.flat]
    law = law_of(given)
    assert law.integral(reference, ends - reference) == pytest.approx(np.reshape(expected, (2, 4)), rel=1e-11)
    assert law.at(ends) == pytest.approx(np.vectorize(exact, otypes=[float])(ends), rel=1e-14)


@each_law
@pytest.mark.parametrize("reference", [50.0, 300.0, 333.3, 900.0])
def test_tiny_rises_keep_their_precision_beside_large_ones(given, exact, reference):
    rises = np.array([0, 1e-300, -1e-20, 1e-13, -1e-11, 500, -40])
    found = law_of(given).integral(reference, rises)
    assert found[:5] == pytest.approx(exact(reference) * rises[:5], rel=1e-11, abs=0)


@each_law
def test_the_derivative_of_the_integral_is_the_law(given, exact):
    law, rises, step = law_of(given), np.linspace(-251, 900, 37), 0.05
    values = law.integral(300.0, rises + step * np.array([[-2], [-1], [1], [2]]))
    assert np.array([1, -8, 8, -1]) @ values / (12 * step) == pytest.approx(law.at(300 + rises), rel=1e-9)


@each_law
def test_no_temperatures_give_no_values(given, exact):
    assert law_of(given).at(np.empty(0)).shape == law_of(given).integral(300.0, np.empty(0)).shape == (0,)


def test_a_function_is_called_only_between_the_temperatures_asked_for():
    seen = []
    law_of(lambda T: seen.extend(np.ravel(T)) or 1 + T).integral(300.0, np.array([-10.0, 25.0]))
    assert (min(seen), max(seen)) == (290, 325)


@pytest.mark.parametrize("curve", [np.poly1d([0.5, 2]), CubicSpline([0, 1, 2, 3], [2, 2.5, 3, 3.5])])
def test_interpolants_serve_as_laws(curve):
    assert law_of(curve).integral(0.0, np.array([2.0])) == pytest.approx([5])
    assert len({law_of(curve), law_of(curve)}) == 1


def test_axes():
    laws = [law_of(given) for given in ("2 W/cmK", [18, 12], [18, 12, "0.35 W/mK"], {"polynomial": [1, 1]})]
    assert [(law.is_constant, law.axis_count) for law in laws] == [
        (True, 0),
        (True, 2),
        (True, 3),
        (False, 0),
    ]
    assert [laws[0].axes, laws[1].axes[:2], laws[2].axes, laws[3].axes] == [
        (200, 200, 200), (18, 12), (18, 12, 0.35), (1, 1, 1)
    ]  # fmt: skip


def test_fit_is_least_squares_in_the_logarithm():
    law = law_of({"table": list(zip(KNOTS, VALUES, strict=True)), "fit": "exponential"})
    b, log_a = np.polyfit(KNOTS, np.log(VALUES), 1)
    misfit = np.abs(np.exp(log_a + b * np.array(KNOTS)) / VALUES - 1).max()
    assert law.fit == pytest.approx((math.exp(log_a), b, misfit), rel=1e-12)
    assert law.valid_range == (100, 600)
    assert law.at(700.0) == pytest.approx(math.exp(log_a + 700 * b))
    assert len({law, pickle.loads(pickle.dumps(law))}) == 1


def test_built_in_materials():
    copper = Material(name="Copper", density="9 g/cm3")
    assert (copper.conductivity.at(500.0), copper.density, copper.specific_heat) == (386, 9000, 385)
    assert Material(name="Aluminum").conductivity.valid_range == (100, 800)
    assert Material(name="aluminum 6061-T6").conductivity.axes == (167, 167, 167)
    assert all(Material(name=name.replace("_", " ")).source for name in BUILT_IN)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (0, "not positive"),
        ([1, -2], r"conductivity\.1: .*not positive"),
        ([1, 2, 3, 4], "two or three axes"),
        ({}, "exactly one law"),
        ({"polynomial": [1], "table": [[1, 1], [2, 2]]}, "exactly one law"),
        ({"polynomial": [1], "fit": "exponential"}, "no table to fit"),
        ({"polynomial": [0, -1]}, "never positive"),
        ({"exponential": {"a": 1}}, r"exponential\.b: this key is missing"),
        ({"table": [[1000, 1], [1000.001, 9]], "fit": "exponential"}, "too steep"),
        ({"table": [300, 10]}, r"table\.0: .*a row"),
        (lambda x: 1 + x, "cannot depend on 'x'"),
        (lambda T, y: 1, "exactly one argument"),
    ],
)
def test_bad_laws(given, message):
    with pytest.raises(InputError, match=message):
        law_of(given)


@pytest.mark.parametrize("function", [lambda T: np.sqrt(T - 400), lambda T: math.sqrt(T - 400)])
def test_a_failing_function_names_its_key(fin, function):
    law = fin.with_values({"materials.fin.conductivity": function}).material("fin").conductivity
    with pytest.raises(InputError, match=r"materials\.fin\.conductivity: the function"):
        law.at(np.array([500.0, 300.0]))
