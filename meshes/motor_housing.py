"""Makes motor_housing.msh: the section of a stator in a finned housing, in millimetres."""

from math import hypot, tau
from pathlib import Path

import gmsh

BORE_RADIUS, STATOR_RADIUS, HOUSING_RADIUS, TIP_RADIUS = 35.0, 50.0, 56.0, 76.0
FIN_COUNT, FIN_THICKNESS = 20, 3.0


def draw() -> tuple[int, int]:
    """The surfaces of the stator and the housing."""
    occ = gmsh.model.occ

    def disc(radius: float) -> list[tuple[int, int]]:
        return [(2, occ.addDisk(0, 0, 0, radius, radius))]

    fins = []
    for index in range(FIN_COUNT):
        fin = occ.addRectangle(
            STATOR_RADIUS, -FIN_THICKNESS / 2, 0, TIP_RADIUS - STATOR_RADIUS, FIN_THICKNESS
        )
        fins.append((2, fin))
        occ.rotate(fins[-1:], 0, 0, 0, 0, 0, 1, tau * index / FIN_COUNT)
    housing = occ.cut(occ.fuse(disc(HOUSING_RADIUS), fins)[0], disc(STATOR_RADIUS))[0]
    stator = occ.cut(disc(STATOR_RADIUS), disc(BORE_RADIUS))[0]
    # Fragments share the curve between them, so the two meshes match there.
    stator, housing = occ.fragment(stator, housing)[1]
    occ.synchronize()
    return stator[0][1], housing[0][1]


def name_groups(stator: int, housing: int) -> None:
    gmsh.model.addPhysicalGroup(2, [stator], name="stator")
    gmsh.model.addPhysicalGroup(2, [housing], name="housing")
    groups: dict[str, list[int]] = {"bore": [], "fins": [], "floor": []}
    for _, curve in gmsh.model.getBoundary([(2, stator), (2, housing)], oriented=False):
        (start,), (end,) = gmsh.model.getParametrizationBounds(1, curve)
        radius = round(hypot(*gmsh.model.getValue(1, curve, [(start + end) / 2])), 6)
        groups[{BORE_RADIUS: "bore", HOUSING_RADIUS: "floor"}.get(radius, "fins")].append(curve)
    for name, curves in groups.items():
        gmsh.model.addPhysicalGroup(1, curves, name=name)


def main() -> None:
    gmsh.initialize()
    name_groups(*draw())
    gmsh.option.setNumber("Mesh.MeshSizeMax", 3.5)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)  # so that the cells follow the circles
    gmsh.model.mesh.generate(2)
    gmsh.write(str(Path(__file__).with_suffix(".msh")))
    gmsh.finalize()


if __name__ == "__main__":
    main()
