"""The cells that a case was solved on, which are not those that its field is drawn on."""

from femfin.discretisation.grid.space import GridSpace
from femfin.discretisation.space import Space
from femfin.geometry.lattice import Lattice
from femfin.geometry.mesh import Mesh


def solver_cells(space: Space) -> Mesh:
    if isinstance(space, GridSpace):
        return Lattice(space.grid.layout, [line.edges for line in space.grid.lines], curved=False).mesh
    from femfin.discretisation.unstructured.space import MeshSpace

    assert isinstance(space, MeshSpace)
    return space.mesh
