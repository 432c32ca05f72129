"""The depth test through pyvista, in a child process: VTK ends the process where it finds no OpenGL."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

_PATIENCE = 60  # s
_MOST_TRIANGLES = 2**24 - 1  # each is drawn in a colour of its own


def nearest(points: np.ndarray, triangles: np.ndarray, width: int, height: int) -> np.ndarray | None:
    """As `raster.nearest`, or None if this machine cannot do it."""
    if len(triangles) > _MOST_TRIANGLES:
        return None
    try:
        with tempfile.TemporaryDirectory(prefix="femfin-") as folder:
            np.savez(Path(folder, "scene.npz"), points=points, triangles=triangles, size=(width, height))
            command = [sys.executable, "-P", __file__, folder]
            subprocess.run(command, capture_output=True, check=True, timeout=_PATIENCE, cwd=folder)
            found: np.ndarray = np.load(Path(folder, "nearest.npy"))
    except (OSError, subprocess.SubprocessError):
        return None
    # A driver may shrink the window, blend colours or draw nothing, all without an error.
    return found if found.shape == (height, width) and 0 <= found.max() < len(triangles) else None


def _render(folder: Path) -> None:
    import pyvista

    scene = np.load(folder / "scene.npz")
    points, (width, height) = scene["points"], scene["size"].tolist()
    surface = pyvista.PolyData.from_regular_faces(points, scene["triangles"])
    shifts = np.array([0, 8, 16])
    surface.cell_data["number"] = (np.arange(1, surface.n_cells + 1)[:, None] >> shifts).astype(np.uint8)
    plotter = pyvista.Plotter(off_screen=True, window_size=[width, height], lighting="none")
    plotter.disable_anti_aliasing()
    plotter.set_background("black")
    plotter.add_mesh(surface, scalars="number", rgb=True, lighting=False)
    x, y, front, back = (width - 1) / 2, (height - 1) / 2, points[:, 2].max(), points[:, 2].min()
    plotter.enable_parallel_projection()
    plotter.camera_position = [(x, y, front + 10), (x, y, back), (0, 1, 0)]
    plotter.camera.parallel_scale = height / 2
    plotter.camera.clipping_range = (1, front - back + 20)
    image = np.asarray(plotter.screenshot(return_img=True))[::-1, :, :3].astype(np.int64)
    np.save(folder / "nearest.npy", (image << shifts).sum(axis=2) - 1)


if __name__ == "__main__":
    _render(Path(sys.argv[1]))
