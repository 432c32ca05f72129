"""The summary as HTML tables, for notebooks and reports. Every cell is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from femfin.case import Case
from femfin.output.terminal import Units, accuracy, figures


def html_table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first cell of each row names it. Under a heading, the others are numbers."""
    side = "right" if heading else "left"

    def row(cells: Sequence[str], tag: str) -> str:
        first = f'<th style="text-align:left">{escape(cells[0])}</th>'
        rest = "".join(f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>' for cell in cells[1:])
        return f"<tr>{first}{rest}</tr>\n"

    head = f"<thead>{row(heading, 'th')}</thead>" if heading else ""
    return f"<table>{head}<tbody>{''.join(row(cells, 'td') for cells in rows)}</tbody></table>"


def span_of(summary: Mapping[str, Any]) -> float:
    """K from the coldest point to the hottest."""
    return max(float(summary["temperature"]["max"] - summary["temperature"]["min"]), 0.0)


def boundary_table(summary: Mapping[str, Any], units: Units) -> str:
    means = summary["mean_temperature"]
    rows = [
        (name, units.number(flow), units.temperature(means[name], span_of(summary)))
        for name, flow in summary["heat_flow"].items()
        if name in means
    ]
    return html_table(("Boundary", f"Heat in, W{units.per}", f"Mean, {units.degrees}"), rows)


def notebook_html(case: Case, summary: Mapping[str, Any], units: Units) -> str:
    rows = [*figures(summary, units, span_of(summary)), *accuracy(case, summary, units)]
    parts = [
        f"<p><strong>{escape(case.title)}</strong></p>" if case.title else "",
        f"<p>At the end, {case.time.end:g} s:</p>" if case.time else "",
        boundary_table(summary, units),
        html_table((), rows),
        *(f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in summary["warnings"]),
    ]
    # The classes keep MathJax from reading a user's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
