"""One period of a finned wall: what its models share. Here θ is 1 in the inner fluid and 0 in the ambient."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femfin.analytical import _shapes
from femfin.analytical._arguments import require_less
from femfin.analytical._solution import Solution, between, centred, require_inside, within
from femfin.arrays import Array
from femfin.errors import InputError


def wall_films(
    h: float,
    h_tip: float | None,
    h_edges: float | None,
    h_outer: float | None,
    h_wall_edges: float | None,
    width: float | None,
) -> dict[str, float]:
    films = {"outer": h if h_outer is None else h_outer, **_shapes.films(h, h_tip, h_edges, width)}
    if width is not None:
        films["wall_edges"] = h if h_wall_edges is None else h_wall_edges
    elif h_wall_edges:
        raise InputError(
            "a wall without a width has no edges", "h_wall_edges", "Give width, or leave it out."
        )
    return films


@dataclass(frozen=True)
class Period:
    wall_thickness: float
    fin_length: float
    fin_thickness: float
    pitch: float
    width: float | None

    def __post_init__(self) -> None:
        require_less("fin_thickness", self.fin_thickness, "pitch", self.pitch)

    @property
    def areas(self) -> dict[str, float]:
        """Of each boundary, and of the fin's root as `base`."""
        depth = self.width or 1.0
        return {
            "inner": self.pitch * depth,
            "outer": (self.pitch - self.fin_thickness) * depth,
            "wall_edges": 2 * self.wall_thickness * self.pitch,
            **_shapes.rectangle(self.fin_length, self.fin_thickness, self.width).areas,
        }

    def solution(
        self,
        *,
        inflow: float,
        root: float,
        means: dict[str, float],
        films: dict[str, float],
        films_used: dict[str, float],
        temperatures: tuple[float, float],
        in_wall: Callable[[Array, Array, Array], Array],
        in_fin: Callable[[Array, Array, Array], Array],
    ) -> Solution:
        """The answer from the flux (W/(m² K)) through `inner`, and the mean θ of the root and each boundary.

        `films_used` are those by which the model loses heat. `in_fin` takes x from the root. Efficiency and
        effectiveness are the fin's own, against the mean temperature of its root.
        """
        areas, ambient, drop = self.areas, temperatures[1], temperatures[0] - temperatures[1]
        losses = {name: h * areas[name] * means[name] for name, h in films_used.items()}
        of_fin = [name for name in ("faces", "tip", "edges") if name in films]
        conductance = sum(losses[name] for name in of_fin) / root

        def field(x: Array, y: Array, z: Array) -> Array:
            x = within(x, 0, self.wall_thickness + self.fin_length)
            y, z = centred(y, self.pitch), centred(z, self.width)
            wall = between(x, 0, self.wall_thickness)
            require_inside(wall | between(y, 0, self.fin_thickness / 2))
            values = np.empty_like(x)
            values[wall] = in_wall(x[wall], y[wall], z[wall])
            values[~wall] = in_fin(x[~wall] - self.wall_thickness, y[~wall], z[~wall])
            return ambient + drop * values

        heat_flow = float(inflow * areas["inner"] * drop)
        return Solution(
            heat_flow=heat_flow,
            efficiency=float(conductance / sum(films[name] * areas[name] for name in of_fin)),
            effectiveness=float(conductance / (films["faces"] * areas["base"])),
            boundary_heat_flow={
                "inner": heat_flow,
                **{name: 0.0 - float(q * drop) for name, q in losses.items()},
            },
            mean_temperature={name: float(ambient + drop * means[name]) for name in ("inner", *films)},
            _field=field,
        )
