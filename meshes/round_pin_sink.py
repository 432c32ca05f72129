"""Makes round_pin_sink.step: a pin heat sink on a copper spreader, as a CAD program would export it."""

import re
from itertools import product
from pathlib import Path

import gmsh

SIDE, BASE_THICKNESS = 32.0, 3.0  # millimetres
SPREADER_SIDE, SPREADER_THICKNESS = 20.0, 2.0
PINS_A_SIDE, PIN_DIAMETER, PIN_HEIGHT = 4, 4.0, 15.0


def draw() -> None:
    """Two solids that touch. femfin joins them, and calls them solid_1 and solid_2 in this order."""
    occ = gmsh.model.occ
    base = occ.addBox(-SIDE / 2, -SIDE / 2, 0, SIDE, SIDE, BASE_THICKNESS)
    rows = [(index + 0.5) * SIDE / PINS_A_SIDE - SIDE / 2 for index in range(PINS_A_SIDE)]
    pins = [
        occ.addCylinder(x, y, BASE_THICKNESS, 0, 0, PIN_HEIGHT, PIN_DIAMETER / 2)
        for x, y in product(rows, rows)
    ]
    occ.fuse([(3, base)], [(3, pin) for pin in pins])
    corner = -SPREADER_SIDE / 2
    occ.addBox(corner, corner, -SPREADER_THICKNESS, SPREADER_SIDE, SPREADER_SIDE, SPREADER_THICKNESS)
    occ.synchronize()


def main() -> None:
    path = Path(__file__).with_suffix(".step")
    gmsh.initialize()
    draw()
    gmsh.write(str(path))
    gmsh.finalize()
    # Without the time of writing, running this again changes nothing.
    header = f"FILE_NAME('{path.name}','',(''),(''),'','Gmsh','');"
    path.write_text(re.sub(r"FILE_NAME\(.*?\);", header, path.read_text(), count=1, flags=re.DOTALL))


if __name__ == "__main__":
    main()
