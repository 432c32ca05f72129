"""What all kinds of geometry have in common."""

from typing import Any, ClassVar

from femfin.case.parts import Part

MOST_PIECES = 10_000  # blocks, patches, fins or pins


class Shape(Part):
    kind: ClassVar[str]
    _place: ClassVar[str] = "geometry"
    _regions: ClassVar[tuple[str, ...]] = ()  # empty where the user or a file names them

    def _frame(self) -> str:
        """The coordinates, "xy", "rz" or "xyz"; empty where only a file can tell."""
        return "xyz" if vars(self).get("width") else "xy"

    def _to_data(self) -> dict[str, Any]:
        return {"kind": self.kind} | super()._to_data()
