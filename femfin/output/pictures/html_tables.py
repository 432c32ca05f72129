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


def span_of(case: Case, summary: Mapping[str, Any]) -> float:
    """The range, in K, that sets the decimals: no more are shown than the error gives meaning to."""
    error = summary.get("error_estimate", {}).get("temperature", 0)
    body = summary["temperature"]["max"] - summary["temperature"]["min"]
    span = float(max(body, error / case.solve.target))
    return span if span > 1e-6 else 0.0  # rounding is not a range


def _boundary_table(summary: Mapping[str, Any], units: Units, span: float) -> str:
    means = summary["mean_temperature"]
    rows = [
        (name, units.number(flow), units.temperature(means[name], span))
        for name, flow in summary["heat_flow"].items()
        if name in means
    ]
    return html_table(("Boundary", f"Heat in, W{units.per}", f"Mean, {units.degrees}"), rows)


def notebook_html(case: Case, summary: Mapping[str, Any], units: Units) -> str:
    span = span_of(case, summary)
    rows = [*figures(summary, units, span), *accuracy(case, summary, units)]
    parts = [
        f"<p><strong>{escape(case.title)}</strong></p>" if case.title else "",
        f"<p>At the end, {case.time.end:g} s:</p>" if case.time else "",
        _boundary_table(summary, units, span),
        html_table((), rows),
        *(f"<p><strong>Warning:</strong> {escape(warning)}</p>" for warning in summary["warnings"]),
    ]
    # The classes keep MathJax from reading a user's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
