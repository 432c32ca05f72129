"""Curves: histories, profiles and convergence."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from femfin.output.pictures.panels import INDENT
from femfin.output.pictures.sheet import COLOURS, GREY, MARGIN, NARROW, Sheet, plain
from femfin.output.terminal import Units

_MOST_CURVES = 12
_DASHES = ("-", "--", "-.", ":")

Curves = Mapping[str, ArrayLike]


def chart(sheet: Sheet, across: str, up: str, height: float = 2.2) -> Axes:
    """Empty axes the width of the sheet."""
    axes = sheet.axes(INDENT, sheet.width - INDENT - MARGIN, height)
    axes.set(xlabel=across, ylabel=up)
    axes.grid(True)
    sheet.top += height + 0.5
    return axes


def curves(sheet: Sheet, axes: Axes, x: ArrayLike, named: Curves, dashed: bool = False, **style: Any) -> None:
    """Named curves on the sheet's last axes, with a legend beneath for them and any already there."""
    for number, (name, values) in enumerate(list(named.items())[:_MOST_CURVES]):
        dashes = _DASHES[1 + number % 3 if dashed else number // 6]
        axes.plot(x, values, linestyle=dashes, color=COLOURS[number % 6], label=plain(name, 26), **style)
    labels = axes.get_legend_handles_labels()[1]
    columns = max(1, int((sheet.width - 0.2) / (0.55 + 0.072 * max(map(len, labels)))))
    sheet.legend(axes.get_legend_handles_labels()[0], labels, columns)
    if len(named) > _MOST_CURVES:
        sheet.write(f"{len(named) - _MOST_CURVES} more are not drawn.", 9, INDENT, color=GREY)
    sheet.top += 0.15


def histories(history: Mapping[str, Any], units: Units) -> list[tuple[str, Curves]]:
    """The label and the curves of each chart of a transient. Insulated boundaries are left out."""
    probes = {
        name: [units.convert(kelvin) for kelvin in series] for name, series in history["probes"].items()
    }
    flows = {name: series for name, series in history["heat_flow"].items() if any(series)}
    charts: list[tuple[str, Curves]] = [
        (f"Probes, {units.degrees}", probes),
        (f"Heat in, W{units.per}", flows),
    ]
    return [(label, named) for label, named in charts if named]


def history_chart(sheet: Sheet, times: Sequence[float], label: str, named: Curves, now: float | None) -> None:
    axes = chart(sheet, "Time, s", label, 2.2 if sheet.width <= NARROW else 1.6)
    if now is not None:
        axes.axvline(now, color=GREY, linewidth=0.8, linestyle=":")
    curves(sheet, axes, np.array(times), named, marker="o" if len(times) <= 40 else "", markersize=3)
    axes.set_xlim(left=0)
