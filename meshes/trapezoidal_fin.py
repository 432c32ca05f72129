"""Makes trapezoidal_fin.msh: a tapered fin of tetrahedra, in millimetres, with named faces."""

from pathlib import Path

import gmsh

LENGTH, WIDTH = 30.0, 20.0
BASE_THICKNESS, TIP_THICKNESS = 6.0, 2.0


def draw() -> int:
    """The profile in the xy plane, drawn out along z."""
    occ = gmsh.model.occ
    half_profile = [(0.0, BASE_THICKNESS / 2), (LENGTH, TIP_THICKNESS / 2)]
    profile = [(x, -y) for x, y in half_profile] + half_profile[::-1]
    corners = [occ.addPoint(x, y, -WIDTH / 2) for x, y in profile]
    sides = [occ.addLine(corners[index - 1], corner) for index, corner in enumerate(corners)]
    section = occ.addPlaneSurface([occ.addCurveLoop(sides)])
    solid: int = occ.extrude([(2, section)], 0, 0, WIDTH)[1][1]
    occ.synchronize()
    return solid


def name_groups(solid: int) -> None:
    """Physical groups become femfin's regions and boundaries. Gmsh saves only cells that are in one."""
    gmsh.model.addPhysicalGroup(3, [solid], name="fin")
    groups: dict[str, list[int]] = {"base": [], "tip": [], "faces": [], "edges": []}
    for _, face in gmsh.model.getEntities(2):
        x, _, z = (round(value, 6) for value in gmsh.model.occ.getCenterOfMass(2, face))
        groups["base" if x == 0 else "tip" if x == LENGTH else "faces" if z == 0 else "edges"].append(face)
    for name, faces in groups.items():
        gmsh.model.addPhysicalGroup(2, faces, name=name)


def main() -> None:
    gmsh.initialize()
    name_groups(draw())
    # The faces are flat, so first-order cells hold the shape exactly; femfin still solves at order 2.
    gmsh.option.setNumber("Mesh.MeshSizeMax", 2.0)
    gmsh.model.mesh.generate(3)
    gmsh.write(str(Path(__file__).with_suffix(".msh")))
    gmsh.finalize()


if __name__ == "__main__":
    main()
