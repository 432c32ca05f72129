"""The geometries that are described by a few dimensions. Lengths are in metres."""

import math
from collections.abc import Mapping
from typing import ClassVar

from femfin.case.measures import SIZE
from femfin.case.parts import Given, key, only_one
from femfin.case.quantities import ANGLE
from femfin.case.readers import ListOf, Measure, Whole
from femfin.case.shape import MOST_PIECES, Shape
from femfin.errors import InputError

_WIDTH = "the size along z; leave it out for a 2D problem, per metre"
_ROUNDING = 1 + 1e-12


class _Fin(Shape):
    _regions: ClassVar[tuple[str, ...]] = ("fin",)


class RectangularFin(_Fin):
    """A straight fin of constant thickness."""

    kind: ClassVar[str] = "rectangular_fin"

    length: Given[float] = key(SIZE, "the distance from base to tip, along x")
    thickness: Given[float] = key(SIZE, "the size along y")
    width: Given[float | None] = key(SIZE, _WIDTH, default=None)


class _Radial(_Fin):
    inner_radius: Given[float] = key(SIZE, "the radius of the base")
    outer_radius: Given[float] = key(SIZE, "the radius of the tip")

    def _check(self) -> None:
        if self.outer_radius <= self.inner_radius:
            cause = f"{self.outer_radius:g} m is not larger than inner_radius, {self.inner_radius:g} m"
            raise InputError(cause, "outer_radius", "Measure both radii from the axis.")


class RadialSector(_Radial):
    """A fin along a cylinder, whose faces are radial planes."""

    kind: ClassVar[str] = "radial_sector"
    _displaces: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "angle": ("base_thickness",),
        "base_thickness": ("angle",),
    }

    angle: Given[float | None] = key(
        Measure(ANGLE, 1e-12, 2 * math.pi, 'A bare number is in radians; write degrees as "30 deg".'),
        "the angle between the faces; give this or base_thickness",
        default=None,
    )
    base_thickness: Given[float | None] = key(SIZE, "the arc at the inner radius", default=None)
    width: Given[float | None] = key(SIZE, _WIDTH, default=None)

    @property
    def opening(self) -> float:
        """The angle between the faces in radians, whichever key gave it."""
        return self.angle or (self.base_thickness or 0.0) / self.inner_radius

    def _check(self) -> None:
        super()._check()
        only_one(self, "angle", "base_thickness")
        if not self.opening:
            raise InputError("the sector has no opening", "angle", "Give 'angle' or 'base_thickness'.")
        if self.opening * _ROUNDING >= 2 * math.pi:
            name = "angle" if self.angle else "base_thickness"
            raise InputError("the sector spans a whole turn or more", name, 'For a ring, use "annular_fin".')


class AnnularFin(_Radial):
    """A ring of constant thickness around a tube."""

    kind: ClassVar[str] = "annular_fin"

    thickness: Given[float] = key(SIZE, "the size along z")

    def _frame(self) -> str:
        return "rz"


class PinFin(_Fin):
    """A round pin."""

    kind: ClassVar[str] = "pin_fin"

    diameter: Given[float] = key(SIZE, "the diameter of the pin")
    length: Given[float] = key(SIZE, "the distance from base to tip, along z")

    def _frame(self) -> str:
        return "rz"


class WallFin(Shape):
    """One period of a wall that carries a row of fins."""

    kind: ClassVar[str] = "wall_fin"
    _regions: ClassVar[tuple[str, ...]] = ("wall", "fin")

    wall_thickness: Given[float] = key(SIZE, "the size of the wall along x")
    fin_length: Given[float] = key(SIZE, "the distance from the wall to the tip")
    fin_thickness: Given[float] = key(SIZE, "the size of the fin along y")
    pitch: Given[float] = key(SIZE, "the distance between the centres of neighbouring fins")
    width: Given[float | None] = key(SIZE, _WIDTH, default=None)

    def _check(self) -> None:
        if self.fin_thickness * _ROUNDING >= self.pitch:
            cause = f"a fin {self.fin_thickness:g} m thick leaves no gap at a pitch of {self.pitch:g} m"
            raise InputError(cause, "fin_thickness", "Make it less than 'pitch', which is centre to centre.")


class DoubleFin(_Fin):
    """Two equal fins that face each other."""

    kind: ClassVar[str] = "double_fin"

    length: Given[float] = key(SIZE, "the distance from base to tip, along x")
    thickness: Given[float] = key(SIZE, "the size of each fin along y")
    gap: Given[float] = key(SIZE, "the clear distance between the fins")
    width: Given[float | None] = key(SIZE, _WIDTH, default=None)


class _HeatSink(Shape):
    _regions: ClassVar[tuple[str, ...]] = ("base", "fin")

    width: Given[float] = key(SIZE, "the size of the base along x")
    depth: Given[float] = key(SIZE, "the size of the base along y")
    base_thickness: Given[float] = key(SIZE, "the size of the base along z")
    source: Given[tuple[float, float] | None] = key(
        ListOf(SIZE, 2, 2, "two sizes, [x size, y size]"),
        "the heated patch, centred on the underside; all of it if left out",
        default=None,
    )

    def _check(self) -> None:
        source = self.source
        if source is None:
            return
        if source[0] > self.width * _ROUNDING or source[1] > self.depth * _ROUNDING:
            cause = (
                f"{source[0]:g} × {source[1]:g} m does not fit on a base of {self.width:g} × {self.depth:g} m"
            )
            raise InputError(cause, "source", "Make the source no larger than 'width' × 'depth'.")
        vars(self)["source"] = (min(source[0], self.width), min(source[1], self.depth))

    def _require_gaps(self, count: int, noun: str, size_key: str, span_key: str) -> None:
        size, span = getattr(self, size_key), getattr(self, span_key)
        if size > span * _ROUNDING if count == 1 else count * size * _ROUNDING >= span:
            raise InputError(
                f"{count} × {size:g} m leaves no gap between the {noun}s in a {span_key} of {span:g} m",
                size_key,
                f"Reduce '{noun}_count' or '{size_key}', or increase '{span_key}'.",
            )


class PlateHeatSink(_HeatSink):
    """A base with evenly spaced plates that run along y; the outer ones are flush with its sides."""

    kind: ClassVar[str] = "plate_heat_sink"

    fin_count: Given[int] = key(Whole(1, MOST_PIECES), "the number of fins; a single one is centred")
    fin_thickness: Given[float] = key(SIZE, "the size of each fin along x")
    fin_height: Given[float] = key(SIZE, "the height of the fins above the base")

    def _check(self) -> None:
        super()._check()
        self._require_gaps(self.fin_count, "fin", "fin_thickness", "width")


class PinHeatSink(_HeatSink):
    """A base with a grid of square pins; the outer ones are flush with its sides."""

    kind: ClassVar[str] = "pin_heat_sink"

    pin_count: Given[tuple[int, int]] = key(
        ListOf(Whole(1, MOST_PIECES), 2, 2, "two counts, [along x, along y]"),
        "the number of pins along x and along y; a single row is centred",
    )
    pin_size: Given[float] = key(SIZE, "the side of each square pin")
    pin_height: Given[float] = key(SIZE, "the height of the pins above the base")

    def _check(self) -> None:
        super()._check()
        along_x, along_y = self.pin_count
        if along_x * along_y > MOST_PIECES:
            cause = f"{along_x * along_y:,} pins are over the limit of {MOST_PIECES:,}"
            raise InputError(cause, "pin_count", "Use fewer.")
        self._require_gaps(along_x, "pin", "pin_size", "width")
        self._require_gaps(along_y, "pin", "pin_size", "depth")
