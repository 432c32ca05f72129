"""The geometries of free form: boxes put together, a mesh file or a CAD file. Coordinates are in metres."""

from pathlib import Path
from typing import Any, ClassVar

from femfin.case.measures import POINT
from femfin.case.parts import Given, Part, Table, key
from femfin.case.quantities import LENGTH
from femfin.case.readers import File, Flag, ListOf, Name, Text
from femfin.case.shape import MOST_PIECES, Shape
from femfin.case.units import read_unit
from femfin.errors import InputError


class Block(Part):
    """A box of one region."""

    _place: ClassVar[str] = "geometry.block"

    region: Given[str] = key(Name(), "the region that the block belongs to")
    min: Given[tuple[float, ...]] = key(POINT, "the corner with the lowest coordinates")
    max: Given[tuple[float, ...]] = key(POINT, "the corner with the highest coordinates")

    def _check(self) -> None:
        _require_box(self.min, self.max, may_be_flat=False)


class Patch(Part):
    """Names the exposed surface inside a closed box, which may be flat."""

    _place: ClassVar[str] = "geometry.patch"

    name: Given[str] = key(Name(), "the name of the boundary")
    min: Given[tuple[float, ...]] = key(POINT, "the corner with the lowest coordinates")
    max: Given[tuple[float, ...]] = key(POINT, "the corner with the highest coordinates")

    def _check(self) -> None:
        _require_box(self.min, self.max, may_be_flat=True)


def _require_box(lows: tuple[float, ...], highs: tuple[float, ...], may_be_flat: bool) -> None:
    if len(lows) != len(highs):
        raise InputError(
            f"'min' has {len(lows)} coordinates and 'max' {len(highs)}", "max", "Make them match."
        )
    for axis, low, high in zip("xyz", lows, highs, strict=False):
        rounding = 1e-14 * max(abs(low), abs(high))
        if high < low - rounding or (high <= low + rounding and not may_be_flat):
            cause = f"the box is empty: {axis} runs from {low:g} m to {high:g} m"
            raise InputError(cause, "max", "Give the lowest corner as 'min' and the highest as 'max'.")


def _require_dimension(boxes: tuple[Block | Patch, ...], dimension: int, name: str) -> None:
    for index, box in enumerate(boxes):
        if len(box.min) != dimension:
            cause = f"this {name} is {len(box.min)}D in a {dimension}D geometry"
            raise InputError(cause, f"{name}.{index}", f"Give every corner {dimension} coordinates.")


_PATCHES = ListOf(Table(Patch), 0, MOST_PIECES, "a list of { name, min, max }", lone=True)
_PATCH = "boxes that name the surface inside them; the first match wins"


class Blocks(Shape):
    """Boxes along the axes, in 2D or 3D."""

    kind: ClassVar[str] = "blocks"

    block: Given[tuple[Block, ...]] = key(
        ListOf(Table(Block), 1, MOST_PIECES, "a list of { region, min, max }", lone=True),
        "the boxes of the body; a later one overrides an earlier one",
    )
    patch: Given[tuple[Patch, ...]] = key(_PATCHES, _PATCH, default=())

    def _frame(self) -> str:
        return "xyz"[: len(self.block[0].min)]

    def _check(self) -> None:
        _require_dimension(self.block, len(self._frame()), "block")
        _require_dimension(self.patch, len(self._frame()), "patch")


class _LengthUnit(Text):
    expects = "a unit of length"

    def read(self, raw: Any, key: str) -> str:
        spelling = super().read(raw, key).strip()
        try:
            read_unit(spelling, LENGTH)
        except InputError as error:
            raise InputError(error.cause, key, error.remedy) from None
        return spelling


class MeshFile(Shape):
    """A mesh made by another program."""

    kind: ClassVar[str] = "mesh"

    file: Given[Path] = key(File(), "the mesh file, relative to the case file")
    unit: Given[str] = key(_LengthUnit(), 'the unit of the file\'s coordinates, "m" or "mm" for example')
    axisymmetric: Given[bool] = key(
        Flag(), "whether a 2D mesh is the (r, z) section of a ring", default=False
    )
    patch: Given[tuple[Patch, ...]] = key(_PATCHES, _PATCH, default=())

    @property
    def scale(self) -> float:
        """Metres in one unit of the file."""
        return float(read_unit(self.unit, LENGTH).size)

    def _frame(self) -> str:
        return "rz" if self.axisymmetric else ""

    def _check(self) -> None:
        if self.patch:
            _require_dimension(self.patch, len(self.patch[0].min), "patch")


class CadFile(Shape):
    """Solids from a STEP file, in the file's own unit."""

    kind: ClassVar[str] = "cad"

    file: Given[Path] = key(File(), "the STEP file, relative to the case file")
    patch: Given[tuple[Patch, ...]] = key(_PATCHES, _PATCH, default=())

    def _frame(self) -> str:
        return "xyz"

    def _check(self) -> None:
        _require_dimension(self.patch, 3, "patch")
