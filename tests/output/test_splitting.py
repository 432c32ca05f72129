"""Exported solid cells fill the body, each with a positive volume."""

import numpy as np
import pytest
from sample_meshes import SOLID, box

from femfin.discretisation.unstructured.space import MeshSpace
from femfin.output.field import Field


@pytest.mark.parametrize("kinds", SOLID)
def test_the_pieces_fill_the_cube(kinds):
    mesh = MeshSpace(box(kinds, region=lambda centre: "ab"[int(centre[2] > 0.5)]), 2).drawing().mesh
    grid = Field(mesh, mesh.points[:, 0], np.zeros_like(mesh.points)).to_pyvista()
    volumes = grid.compute_cell_sizes()["Volume"]
    assert volumes.min() > 0
    assert np.bincount(grid["region"], volumes) == pytest.approx([0.5, 0.5])
    assert grid.integrate_data()["temperature"] == pytest.approx([0.5])
    if kinds in ("hexahedron", "wedge"):  # any faces that did not match would count as surface
        assert grid.extract_surface(algorithm="dataset_surface").area == pytest.approx(8)
