"""What size, nonlinearity and radiation between surfaces cost femfin."""

import math
from pathlib import Path

from benchmarks.cases import SPANS, case_file, expected
from benchmarks.comparison import Comparison, Contender, Figure, at_most_twice
from benchmarks.comparisons.parts import by_femfin, even, gigabytes, time_ratio, true_error
from femfin import analytical

_SINK = "plate_heat_sink"


def nonlinear(folder: Path, quick: bool) -> Comparison:
    name, (size, within) = "radiating_3d", ("1.5 mm", 1e-3) if quick else ("0.48 mm", 1e-4)
    plain = {"materials.fin.conductivity": 40, "boundary.faces.radiation": None}
    linear = by_femfin("the linear fin", case_file(name), even(size) | plain, warm=True)
    radiating = by_femfin("the radiating fin", case_file(name), even(size), warm=True)
    exact = analytical.rectangular_series(
        length=0.05, thickness=0.004, width=0.03, conductivity=40, h=25, base_temperature=1000, ambient=300
    )
    return Comparison(
        "A fin with k(T) and radiation, and the same fin with neither, on the same even cells at order 2.",
        [linear, radiating],
        [
            true_error(linear, {"heat_flow": {"base": float(exact.heat_flow)}}, SPANS[name], within),
            true_error(radiating, expected(name), SPANS[name], within),
        ],
        [time_ratio(radiating, linear, at_most=4)],
        whole_process=False,
    )


def scaling(folder: Path, quick: bool) -> Comparison:
    sizes, within = (("5 mm", "1.7 mm"), 1e-2) if quick else (("0.8 mm", "0.355 mm"), 1e-3)
    small, large = (
        by_femfin(f"{size} cells", case_file(_SINK), even(size), warm=True, repeats=at_most_twice)
        for size in sizes
    )

    def growth(key: str) -> float:
        return large.answer[key] / small.answer[key]

    return Comparison(
        "The plate heat sink at two sizes, at order 2, with no symmetry and no estimate.",
        [small, large],
        [true_error(contender, expected(_SINK), SPANS[_SINK], within) for contender in (small, large)],
        [
            Figure("Growth of the unknowns", [small, large], lambda: growth("unknowns")),
            time_ratio(large, small, at_most=13),
            Figure("Growth of the iterations", [small, large], lambda: growth("iterations"), 1.3, 0.7),
            gigabytes(large, 8),
        ],
        whole_process=False,
    )


def enclosure(folder: Path, quick: bool) -> Comparison:
    def radiating(name: str, is_enclosure: bool) -> Contender:
        radiation = {"emissivity": 0.85, "ambient": "25 degC", "enclosure": is_enclosure}
        overrides = {"boundary.fins.radiation": radiation, "solve.tolerance": 1e-2 if quick else 1e-3}
        return by_femfin(name, case_file(_SINK), overrides)

    bare, facing = radiating("the open sky", False), radiating("the enclosure", True)

    def share() -> float:
        """Facing fins give back part of what they radiate, but never all."""
        unlit = expected(_SINK)["probes"]["chip"]
        return (unlit - facing.answer["probes"]["chip"]) / (unlit - bare.answer["probes"]["chip"])

    def imbalance() -> float:
        flows = facing.answer["heat_flow"]
        return abs(math.fsum(flows.values())) / flows["source"]

    # At ε = 1 the share is about the hull's area over the finned area, 0.27. Reflection raises it.
    return Comparison(
        "The ten-fin heat sink with convection and radiation (ε = 0.85), solved to its tolerance with and "
        "without exchange between surfaces.",
        [bare, facing],
        [
            Figure(
                "Share of the open sky's cooling that the enclosure keeps", [bare, facing], share, 0.4, 0.2
            ),
            Figure("Energy imbalance of the enclosure", [facing], imbalance, at_most=1e-6),
        ],
        [time_ratio(facing, bare, at_most=10), gigabytes(facing, 2)],
    )
