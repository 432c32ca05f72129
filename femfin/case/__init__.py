"""What the user asked: immutable, validated, and in SI."""

from femfin.case.bodies import Block, Blocks, CadFile, MeshFile, Patch
from femfin.case.boundary import Boundary, Convection, Radiation
from femfin.case.conductivity import Conductivity, Fit
from femfin.case.fins import AnnularFin, DoubleFin, PinFin, RadialSector, RectangularFin, WallFin
from femfin.case.heat_sinks import PinHeatSink, PlateHeatSink
from femfin.case.kinds import Geometry
from femfin.case.materials import Contact, Material
from femfin.case.model import Case, load
from femfin.case.options import MeshOptions, SolveOptions, Time
from femfin.case.values import Function, TimeTable, Value, evaluate

__all__ = [
    "AnnularFin", "Block", "Blocks", "Boundary", "CadFile", "Case", "Conductivity", "Contact", "Convection",
    "DoubleFin", "Fit", "Function", "Geometry", "Material", "MeshFile", "MeshOptions", "Patch", "PinFin",
    "PinHeatSink", "PlateHeatSink", "RadialSector", "Radiation", "RectangularFin", "SolveOptions", "Time",
    "TimeTable", "Value", "WallFin", "evaluate", "load",
]  # fmt: skip
