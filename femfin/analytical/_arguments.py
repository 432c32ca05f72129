"""Checks a model's arguments by their names, and lets any number be an array."""

import functools
import inspect
import math
import re
from collections.abc import Callable
from typing import Any, ParamSpec

import numpy as np

from femfin.analytical._solution import Solution
from femfin.errors import InputError, suggest

P = ParamSpec("P")

_MAY_BE_ZERO = re.compile("h_(tip|edges|outer|wall_edges|inner_faces)|emissivity.*|.*ambient|.*temperature")
_SMALLEST, _LARGEST = 1e-30, 1e30


def model(
    *, may_be_zero: tuple[str, ...] = (), functions: tuple[str, ...] = ()
) -> Callable[[Callable[P, Solution]], Callable[P, Solution]]:
    """Make a model of a function of numbers. They are positive, except switches and those named."""

    def decorate(function: Callable[P, Solution]) -> Callable[P, Solution]:
        parameters = inspect.signature(function).parameters

        @functools.wraps(function)
        def checked(*args: P.args, **kwargs: P.kwargs) -> Solution:
            _check_names(parameters, args, kwargs)
            numbers: dict[str, np.ndarray] = {}
            others: dict[str, Any] = {}
            for name, value in kwargs.items():
                default = parameters[name].default
                if isinstance(default, bool) and not isinstance(value, bool | np.bool_):
                    raise InputError(f"{value!r} is not a switch", name, "Give True or False.")
                if (
                    (name in functions and callable(value))
                    or isinstance(default, bool)
                    or (value is None and default is None)
                ):
                    others[name] = value
                else:
                    zero = name in may_be_zero or bool(_MAY_BE_ZERO.fullmatch(name))
                    numbers[name] = quantity(name, value, zero)
            return _for_each(function, others, numbers)

        return checked

    return decorate


def _check_names(parameters: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
    if args:
        raise InputError("arguments must be named", remedy=f"They are: {', '.join(parameters)}.")
    for name in kwargs:
        if name not in parameters:
            raise InputError("unknown argument", name, suggest(name, parameters, "arguments"))
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in kwargs:
            raise InputError("missing", name, "Give it as a number in SI units.")


def quantity(name: str, value: Any, may_be_zero: bool = False) -> np.ndarray:
    """`value` as an array of floats, all positive and of a physical size."""
    try:
        values = np.asarray(value)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "iuf" or values.size == 0:
        raise InputError(f"{value!r} is not a number", name, "Give a number in SI units (kelvin, radian).")
    values = values.astype(float)
    good = ((values >= _SMALLEST) & (values <= _LARGEST)) | (may_be_zero & (values == 0))
    if not good.all():
        allowed = f"{'0, or ' if may_be_zero else ''}a positive number from {_SMALLEST:g} to {_LARGEST:g}"
        raise InputError(f"{values[~good].flat[0]:g} is out of range", name, f"Give {allowed}, in SI units.")
    return values


def require_less(name: str, value: float, other: str, limit: float) -> None:
    if not value < limit:
        raise InputError(f"{value:g} is not less than {other} ({limit:g})", name, "Check both, in SI units.")


def _for_each(
    function: Callable[..., Solution], others: dict[str, Any], numbers: dict[str, np.ndarray]
) -> Solution:
    try:
        shape = np.broadcast_shapes(*(value.shape for value in numbers.values()))
    except ValueError as error:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in numbers.items() if value.ndim)
        raise InputError(f"the arrays do not broadcast: {shapes}", remedy="Give matching shapes.") from error
    columns = {name: np.broadcast_to(value, shape).ravel().tolist() for name, value in numbers.items()}
    each = [
        function(**others, **{name: c[i] for name, c in columns.items()}) for i in range(math.prod(shape))
    ]
    return _stacked(each, shape) if shape else each[0]


def _stacked(each: list[Solution], shape: tuple[int, ...]) -> Solution:
    def stack(values: list[Any]) -> Any:
        return np.reshape(values, (*shape, *np.shape(values[0])))

    names = each[0].boundary_heat_flow
    return Solution(
        heat_flow=stack([one.heat_flow for one in each]),
        efficiency=stack([one.efficiency for one in each]),
        effectiveness=stack([one.effectiveness for one in each]),
        boundary_heat_flow={name: stack([one.boundary_heat_flow[name] for one in each]) for name in names},
        mean_temperature={name: stack([one.mean_temperature[name] for one in each]) for name in names},
        _field=lambda x, y, z: stack([one._field(x, y, z) for one in each]),
    )
