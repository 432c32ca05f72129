"""Warnings about input that is valid but probably not what was meant."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from femfin.case.bodies import Blocks
from femfin.case.conductivity import Fitted, Tabulated
from femfin.case.fins import RadialSector
from femfin.case.measures import POINT, SIZE
from femfin.case.quantities import ANGLE, LENGTH, TEMPERATURE
from femfin.case.survey import Stated
from femfin.case.units import unit_of
from femfin.case.values import Function, TimeTable

if TYPE_CHECKING:
    from femfin.case.model import Case

_COLD = 200.0  # K: colder than any weather, and above most Celsius figures
_LONG = 3.0  # m: longer than any fin
_LARGE_BODY = 30.0  # m: blocks also describe walls and floors
_POOR_FIT = 0.1


def doubts(case: "Case", values: list[Stated]) -> tuple[str, ...]:
    return (*_celsius(case, values), *_millimetres(case), *_degrees(case), *_materials(case))


def _celsius(case: "Case", values: list[Stated]) -> Iterator[str]:
    """Bare temperatures do harm where the absolute level matters, or beside others that have a unit."""
    temperatures = [stated for stated in values if stated.quantity == TEMPERATURE]
    level_matters = (
        any(entry.radiation for entry in case.boundary)
        or not all(material.conductivity.is_constant for material in case.materials.values())
        or any(isinstance(stated.value, Function) and stated.value.uses_temperature for stated in values)
    )
    mixed = any(stated.unit and stated.unit.scale != "K" for stated in temperatures)
    cold = [
        (stated.key, lowest)
        for stated in temperatures
        if stated.unit is None and not isinstance(stated.value, Function)
        for lowest in [min(stated.value.values) if isinstance(stated.value, TimeTable) else stated.value]
        # A bare 0 for the surroundings of a radiator is deep space.
        if lowest < _COLD and (mixed or lowest > 0 or not stated.key.endswith("radiation.ambient"))
    ]
    if cold and (level_matters or mixed):
        key, kelvin = cold[0]
        others = f" The same goes for {', '.join(key for key, _ in cold[1:6])}." if cold[1:] else ""
        yield (
            f"{key}: bare numbers are kelvin, so {kelvin:g} is {kelvin - 273.15:g} °C. "
            f'Write "{kelvin:g} degC" if you meant Celsius, or "{kelvin:g} K" to confirm.{others}'
        )


def _millimetres(case: "Case") -> Iterator[str]:
    geometry = case.geometry
    bare: list[tuple[float, str]] = []
    if isinstance(geometry, Blocks):
        for index, block in enumerate(geometry.block):
            for corner in ("min", "max"):
                bare += _bare(block._as_written()[corner], f"block.{index}.{corner}", _LARGE_BODY)
    else:
        written = {
            name: raw for name, raw in geometry._as_written().items() if geometry._keys[name].reader is SIZE
        }
        for name, raw in written.items():
            bare += _bare([raw], name, _LONG)
    if bare:
        metres, name = max(bare, key=lambda found: abs(found[0]))
        size = f"the fin is {metres:g} m long" if name.endswith("length") else f"this is {metres:g} m"
        yield (
            f"geometry.{name}: bare numbers are metres, so {size}. "
            f'Write "{metres:g} mm" if you meant millimetres, or "{metres:g} m" to confirm.'
        )


def _bare(written: Any, name: str, threshold: float) -> list[tuple[float, str]]:
    metres = (POINT.item.read(raw, name) for raw in written if unit_of(raw, LENGTH) is None)
    return [(value, name) for value in metres if abs(value) >= threshold]


def _degrees(case: "Case") -> Iterator[str]:
    sector = case.geometry
    if isinstance(sector, RadialSector) and sector.angle and sector.angle >= 2:
        bare = unit_of(sector._as_written()["angle"], ANGLE) is None
        if bare and (2 * sector.angle).is_integer():
            yield (
                f"geometry.angle: bare numbers are radians, so the sector spans {sector.angle * 57.29578:.0f}°. "
                f'Write "{sector.angle:g} deg" if you meant degrees, or "{sector.angle:g} rad" to confirm.'
            )


def _materials(case: "Case") -> Iterator[str]:
    regions = case.geometry._regions
    if "default" in case.materials and regions and all(region in case.materials for region in regions):
        yield "materials.default: every region has an entry of its own, so this one has no effect."
    for region, material in case.materials.items():
        law, key = material.conductivity, f"materials.{region}.conductivity"
        table = law.table if isinstance(law, Fitted) else law
        start = table.temperatures[0] if isinstance(table, Tabulated) and not table.unit_stated else _COLD
        if start < 100 and case.temperature_unit != "K":
            yield (
                f"{key}: the table's temperatures have no unit, so they are kelvin and start at {start:g} K. "
                f'If you meant Celsius, write "{start:g} degC", or head the column "T (degC)".'
            )
        if law.fit and law.fit.residual > _POOR_FIT:
            yield f"{key}: the exponential misses the table by up to {law.fit.residual:.0%}. Remove 'fit' to interpolate."
