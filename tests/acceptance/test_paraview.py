"""ParaView itself opens the exported files, and its integrals match closed forms."""

import json
import shutil
import subprocess
from math import exp, log, pi
from pathlib import Path

import meshio
import numpy as np
import pytest
from building import CASES, convect, hold, slabs
from sample_meshes import COMPLETE, PLANE, box

import femfin

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("pvpython"), reason="needs ParaView")]

SUFFIXES = [".vtu", ".vtk", ".xdmf"]
HOT, COLD, K = 400, 300, 20
# ParaView splits second-order cells into flat, linear ones, so its integrals are not exact.
WITHIN = 1e-3
LENGTH, HEIGHT, SOURCE = 0.04, 0.01, 5e6
INNER, OUTER, ANGLE = 0.01, 0.03, 1.2
SECTOR_AREA = ANGLE / 2 * (OUTER**2 - INNER**2)
SLAB_MEAN = (HOT + COLD) / 2 + SOURCE * LENGTH**2 / (12 * K)
RING_MEAN = HOT + (COLD - HOT) * (OUTER**2 / (OUTER**2 - INNER**2) - 0.5 / log(OUTER / INNER))
TIMES, TIME_CONSTANT = [20, 50, 100], 7800 * 480 * 0.01 / 500


def slab(dimension, **tables):
    layers = [(LENGTH / 2, {"conductivity": K, "heat_source": SOURCE})] * 2
    return slabs(layers, [hold("left", HOT), hold("right", COLD)], dimension, HEIGHT, **tables)


def ring(**geometry):
    return femfin.Case(
        geometry={"inner_radius": INNER, "outer_radius": OUTER, **geometry},
        materials={"fin": {"conductivity": K}},
        boundary=[hold("base", HOT), hold("tip", COLD)],
    )


def bent(points):
    radius, angle = INNER + (OUTER - INNER) * points[:, 0], ANGLE * points[:, 1]
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), HEIGHT * points[:, 2:]])


def imported(kinds, folder):
    """A sector of curved cells. Its flat ends are held, or in 2D its arcs."""
    nodes = None if "pyramid" in kinds else COMPLETE  # meshio writes no second-order pyramid
    mesh, file = box(kinds, 12 if kinds in PLANE else (1, 24, 2), nodes, bent), folder / "sector.vtu"
    ends = [mesh.boundaries[name] for name in (("x0", "x1") if kinds in PLANE else ("z0", "z1"))]
    groups = [(tag, part) for tag, parts in enumerate([*ends, mesh.cells], start=1) for part in parts]
    tags = {"region": [np.full(len(part.nodes), tag) for tag, part in groups]}
    points = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.dimension)))
    meshio.write(file, meshio.Mesh(points, [(part.type, part.nodes) for _, part in groups], cell_data=tags))
    return femfin.Case(
        geometry={"kind": "mesh", "file": str(file), "unit": "m"},
        materials={"default": {"conductivity": K}},
        boundary=[hold("1", HOT), hold("2", COLD)],
    )


# A case, or the cells of a mesh; its area or volume; its mean temperature.
BODIES = {
    "2D": (slab(2), LENGTH * HEIGHT, SLAB_MEAN),
    "3D": (slab(3), LENGTH * HEIGHT**2, SLAB_MEAN),
    "finite_volumes": (slab(3, solve={"method": "finite_volume"}, mesh={"size": 1e-3}), 4e-6, SLAB_MEAN),
    "curved_2D": (ring(kind="radial_sector", angle=ANGLE), SECTOR_AREA, RING_MEAN),
    "curved_3D": (ring(kind="radial_sector", angle=ANGLE, width=HEIGHT), SECTOR_AREA * HEIGHT, RING_MEAN),
    **{kinds: (kinds, SECTOR_AREA, RING_MEAN) for kinds in PLANE},
    **{
        kinds: (kinds, SECTOR_AREA * HEIGHT, (HOT + COLD) / 2)
        for kinds in ("tetra", "wedge", "hexahedron+wedge", "hexahedron+pyramid+tetra")
    },
}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder, meshes = tmp_path_factory.mktemp("fields"), tmp_path_factory.mktemp("meshes")
    cases = {name: case for name, (case, _, _) in BODIES.items()}
    cases["ring"] = ring(kind="annular_fin", thickness=HEIGHT)
    for name, case in cases.items():
        result = femfin.solve(imported(case, meshes) if isinstance(case, str) else case)
        for suffix in SUFFIXES:
            result.save(folder / f"{name}{suffix}")
    femfin.solve(femfin.load(CASES / "plate_heat_sink.toml")).save(folder / "sink.vtu")
    lump = [(0.01, {"conductivity": 1e6, "density": 7800, "specific_heat": 480})]
    time = {"end": TIMES[-1], "initial": HOT, "outputs": TIMES}
    femfin.solve(slabs(lump, [convect("left", 500, COLD)], 3, time=time)).save(folder / "cooling.pvd")
    script = Path(__file__).with_name("paraview_script.py")
    # The system's Python, and none of the user's ParaView settings.
    command = shutil.which("pvpython")
    environment = {"PATH": f"{Path(command).parent}:/usr/bin:/bin", "HOME": str(meshes)}
    run = subprocess.run([command, script, folder], capture_output=True, text=True, env=environment)
    complaints = [line for line in run.stderr.splitlines() if "ERR|" in line or "WARN|" in line]
    assert (run.returncode, complaints[:3]) == (0, []), run.stderr[-2000:]
    return json.loads((folder / "found.json").read_text())


def size(integrals):
    return (integrals.get("Volume") or integrals["Area"])[0]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", BODIES)
def test_volume_and_mean_temperature(found, name, suffix):
    _, volume, mean = BODIES[name]
    assert found[name + suffix]
    for integrals in found[name + suffix]:
        assert size(integrals) == pytest.approx(volume, rel=WITHIN)
        for field, zero in (("temperature", 0), ("temperature_celsius", 273.15)):
            assert integrals[field][0] / size(integrals) + zero == pytest.approx(
                mean, abs=WITHIN * (HOT - COLD)
            )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_flux_and_regions(found, suffix):
    for integrals in found["3D" + suffix]:
        flux = np.array(integrals["heat_flux"]) / size(integrals)
        assert flux == pytest.approx([K * (HOT - COLD) / LENGTH, 0, 0], abs=1)
        assert integrals["region"][0] / size(integrals) == pytest.approx(0.5)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_axisymmetric_section_weighted_by_its_radius(found, suffix):
    for integrals in found["ring" + suffix]:
        (radius,), (moment,) = integrals["radius"], integrals["radius_temperature"]
        assert 2 * pi * radius == pytest.approx(pi * (OUTER**2 - INNER**2) * HEIGHT, rel=1e-6)
        assert moment / radius == pytest.approx(RING_MEAN, abs=WITHIN * (HOT - COLD))


def test_a_heat_sink_solved_as_a_quarter_is_whole(found):
    sink = femfin.load(CASES / "plate_heat_sink.toml").geometry
    section = sink.width * sink.base_thickness + sink.fin_count * sink.fin_thickness * sink.fin_height
    assert size(found["sink.vtu"][0]) == pytest.approx(section * sink.depth, rel=1e-6)


def test_a_transient_at_each_of_its_times(found):
    frames = found["cooling.pvd"]
    assert [frame["time"] for frame in frames] == TIMES
    for frame in frames:
        mean = COLD + (HOT - COLD) * exp(-frame["time"] / TIME_CONSTANT)
        assert size(frame) == pytest.approx(1e-6)
        assert frame["temperature"][0] / size(frame) == pytest.approx(mean, abs=WITHIN * (HOT - COLD))
