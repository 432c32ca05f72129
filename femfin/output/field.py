"""A solved field on cells that files and pictures can use."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from femfin.arrays import Array
from femfin.geometry.mesh import Mesh

_ZERO_CELSIUS = 273.15


@dataclass(frozen=True, eq=False)
class Field:
    """The whole body at one time, in SI. Axisymmetric bodies are their (r, z) section."""

    mesh: Mesh
    temperature: Array  # K at each point
    heat_flux: Array  # W/m², (points, 3)
    time: float = 0.0

    @property
    def points(self) -> Array:
        """With three coordinates, as VTK wants them."""
        return np.pad(self.mesh.points, ((0, 0), (0, 3 - self.mesh.dimension)))

    @property
    def point_data(self) -> dict[str, Array]:
        celsius = self.temperature - _ZERO_CELSIUS
        return {"temperature": self.temperature, "temperature_celsius": celsius, "heat_flux": self.heat_flux}

    def to_meshio(self) -> Any:
        import meshio

        blocks = [(cells.type, cells.nodes.astype(np.int32)) for cells in self.mesh.cells]
        regions = [cells.region.astype(np.int32) for cells in self.mesh.cells]
        return meshio.Mesh(self.points, blocks, self.point_data, {"region": regions})

    def to_pyvista(self) -> Any:
        import pyvista

        grid = pyvista.from_meshio(self.to_meshio())
        grid.field_data["region_names"] = list(self.mesh.regions)
        grid.set_active_scalars("temperature")
        return grid
