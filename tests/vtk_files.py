"""Exported files, as VTK reads them."""

import pyvista
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader


def in_vtk(path):
    if path.suffix != ".xdmf":
        return pyvista.read(path)
    reader = vtkXdmfReader()  # pyvista.read fails on any XDMF file without times
    reader.SetFileName(str(path))
    reader.Update()
    return pyvista.wrap(reader.GetOutputDataObject(0))
