"""A window on the user's screen, in a process of its own so that it neither blocks nor ends their program."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def open_window(picture: bytes, title: str, solid: dict[str, np.ndarray] | None) -> None:
    """Show `solid` so that it can be turned; without it, or without OpenGL, show the PNG `picture`."""
    folder = Path(tempfile.mkdtemp(prefix="femfin-"))
    (folder / "picture.png").write_bytes(picture)
    if solid:
        np.savez(folder / "solid.npz", allow_pickle=False, **solid)
    command = [
        sys.executable,
        "-P",
        __file__,
        "any",
        str(folder),
        "".join(filter(str.isprintable, title))[:200],
    ]
    quiet = subprocess.DEVNULL
    child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    _OPEN[:] = [*(window for window in _OPEN if window.poll() is None), child]


_OPEN: list[subprocess.Popen[bytes]] = []  # kept so that closed windows are reaped


def _show_any(folder: Path, title: str) -> None:
    try:
        command = [sys.executable, "-P", __file__, "solid", str(folder), title]
        if not (folder / "solid.npz").exists() or subprocess.run(command, check=False).returncode:
            _show_picture(folder, title)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _show_picture(folder: Path, title: str) -> None:
    from matplotlib import pyplot

    image = pyplot.imread(folder / "picture.png")
    height, width = image.shape[:2]
    figure = pyplot.figure(title, figsize=np.array([width, height]) * 9 / max(width, height))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(image)
    axes.set_axis_off()
    pyplot.show()


def _show_solid(folder: Path, title: str) -> None:
    import pyvista
    from matplotlib.colors import ListedColormap

    solid, label = np.load(folder / "solid.npz"), str(np.load(folder / "solid.npz")["label"])
    surface = pyvista.PolyData.from_regular_faces(solid["nodes"][:, :3], solid["triangles"])
    surface[label] = solid["nodes"][:, 3]
    plotter = pyvista.Plotter(title=title)
    colours = ListedColormap(solid["palette"])
    bar = {"position_x": 0.2, "fmt": "%.4g"}
    plotter.add_mesh(
        surface, cmap=colours, clim=solid["limits"], ambient=0.55, diffuse=0.5, scalar_bar_args=bar
    )
    if len(solid["levels"]):
        plotter.add_mesh(surface.contour(solid["levels"]), color="white", lighting=False, line_width=2)
    plotter.add_lines(solid["lines"].reshape(-1, 3), color="black", width=1)
    plotter.add_axes()
    plotter.enable_parallel_projection()
    plotter.view_vector(solid["axes"][2], solid["axes"][1])
    plotter.camera.zoom(0.85)  # clear of the colour scale
    plotter.show()


if __name__ == "__main__":
    {"any": _show_any, "solid": _show_solid}[sys.argv[1]](Path(sys.argv[2]), sys.argv[3])
