import math
from functools import partial

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from femfin.case import Boundary, Case, Convection, Function, TimeTable, evaluate
from femfin.errors import InputError

POINTS = np.array([[0.0, 5, 7], [2, 3, 1], [-1, 4, 9]])  # square, so that rows can pass for columns
X, Y, Z = POINTS.T
KELVIN = np.array([300.0, 400, 500])


def flux_at(function, points=POINTS):
    return evaluate(Boundary(on="tip", flux=function).flux, lambda: points, 10.0, KELVIN)


def masked(x):
    result = np.zeros_like(x)
    result[x > 0] = x[x > 0]
    return result


def overwriting(y):
    y *= 2
    return y


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda z, x: z - x, Z - X),
        (lambda x, y, z=0, scale=2: scale * z, 2 * Z),
        (lambda y, /, *, time: y * time, 10 * Y),
        (lambda T, t: T + t, KELVIN + 10),
        (lambda x: 4, [4, 4, 4]),
        (lambda x: math.sin(x), np.sin(X)),
        (lambda x, temperature: temperature if x > 0 else 1, [1, 400, 1]),
        (lambda x: np.where(x > 0, 1 / x, 0), [0, 0.5, 0]),
        (lambda x, y: np.max([x, y - 2]), [3, 2, 2]),
        (lambda x: x[0], X),
        (lambda x: x[1] * x[2], Y * Z),
        (lambda x, T: x[0] * T, X * KELVIN),
        (lambda x: math.cos(x[1]), np.cos(Y)),
        (lambda points: points[:, 2], Z),
        (lambda p: p[0], X),
        (lambda p: np.linalg.norm(p), np.sqrt(X**2 + Y**2 + Z**2)),
        (lambda x: [2 * value for value in x], 2 * X),
        (masked, [0, 2, 0]),
        (overwriting, 2 * Y),
        (np.vectorize(lambda x: max(x, 0.0)), [0, 2, 0]),
        (partial(lambda x, T: x + T, T=1), X + 1),
    ],
)
def test_functions_are_applied_point_by_point(function, expected):
    points = POINTS.copy()
    assert flux_at(function, points) == pytest.approx(np.array(expected, dtype=float))
    assert (points == POINTS).all()


@pytest.mark.parametrize(
    ("function", "expected"),
    [(lambda r, z: r + 10 * z, X + 10 * Y), (lambda z: z, Y), (lambda x, y, z: y + z, Y)],
)
def test_two_coordinates(function, expected):
    assert flux_at(function, POINTS[:, :2]) == pytest.approx(expected)


def test_points_are_computed_only_when_needed():
    def never():
        raise AssertionError

    assert evaluate(3.0, never, 1.0) == 3
    assert evaluate(Function(lambda t: math.exp(t)), never, 1.0) == math.e
    assert evaluate(Function(lambda T: T / 2), never, 1.0, KELVIN[None]).tolist() == [[150, 200, 250]]


def test_a_function_sees_only_the_points_asked_for():
    seen = set()
    flux_at(lambda x, y: seen.update(zip(np.ravel(x), np.ravel(y), strict=True)) or x)
    assert seen == set(zip(X, Y, strict=True))


def test_dependencies_follow_the_names():
    functions = map(Function, (lambda time: 1, lambda T: 1, lambda p: 1))
    assert np.array_equal([(f.uses_time, f.uses_temperature, f.uses_position) for f in functions], np.eye(3))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda q: q, "'q' has no meaning.*x, y, z"),
        (lambda *where: 1, "'where' has no meaning"),
        (lambda x, r=0.01: x / r, "'r' has a default"),
        (CubicSpline([0, 1], [0, 1]), "lambda t"),
        (lambda x: x, "gave -1 at x = -1, which is below 0"),
        (lambda x: 1 / x**2, "inf at x = 0, which is not a finite"),
        (lambda x: math.log(x), "ValueError"),
        (lambda x: "5 W/m2K", "returned str"),
        (lambda x: None, "returned NoneType"),
        (lambda x: x + 1j, "complex"),
        (lambda x: [x, x], "2 values for one point"),
        (lambda x, y: x[0], r"not x\[0\]"),
        (lambda x: x[:, 0], "'points'"),
        (lambda: -1, "gave -1, which"),
    ],
)
def test_bad_functions_name_the_key(fin, function, message):
    with pytest.raises(InputError, match=rf"boundary\.faces\.convection\.h: .*{message}"):
        boundary = Boundary(on="faces", convection=Convection(h=1, ambient=300))
        case = Case(geometry=fin.geometry, materials=fin.materials, boundary=[boundary])
        h = case.with_values({"boundary.faces.convection.h": function}).boundary[0].convection.h
        evaluate(h, lambda: POINTS, 0.0, KELVIN)


def test_a_typed_part_learns_its_place_in_the_case(fin):
    boundary = Boundary(on="tip", convection=Convection(h=5, ambient=lambda x: x))
    ambient = (
        Case(geometry=fin.geometry, materials=fin.materials, boundary=boundary).boundary[0].convection.ambient
    )
    with pytest.raises(InputError, match=r"boundary\.tip\.convection\.ambient: .*below 0 K"):
        evaluate(ambient, lambda: POINTS, 0.0)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (lambda T: T, "cannot depend on the temperature"),
        (lambda t: 300, "the case is steady"),
        ({"table": [[0, 300], [1, 400]]}, "the case is steady"),
        (lambda r: 300, "not axisymmetric"),
        (lambda z: 300, "the body is 2D"),
        (TimeTable((0, 1), (300, -1)), "below 0 K"),
        ({"table": [[1, 300], [1, 400], [1, 500]]}, "three rows"),
    ],
)
def test_values_that_do_not_suit_their_place(fin, value, message):
    with pytest.raises(InputError, match=rf"boundary\.base\.temperature.*{message}"):
        fin.with_values({"boundary.base.temperature": value})


def test_time_table_is_linear_with_left_continuous_steps():
    rows = [["1 min", "50 C"], [0, "10 C"], [60, "0 C"], [70, "20 C"]]
    table = Boundary(on="base", temperature={"table": rows}).temperature
    celsius = [evaluate(table, None, time) - 273.15 for time in (-5, 0, 30, 60, 60 + 1e-9, 65, 1000)]
    assert celsius == pytest.approx([10, 10, 30, 50, 0, 10, 20], abs=1e-8)


@pytest.mark.parametrize(
    ("times", "values"), [((), ()), ((0, 1), (1,)), ((1, 0), (1, 2)), ((0,), (math.nan,))]
)
def test_bad_time_tables(times, values):
    with pytest.raises(InputError):
        TimeTable(times, values)
