"""The results as Markdown."""

from collections.abc import Iterable, Sequence

from benchmarks.comparison import Comparison, Contender, Figure

_RUN_HEADINGS = (
    "Contender", "Unknowns", "Iterations", "Runs", "Median time (s)", "Range (s)", "Time ratio",
    "Peak memory (MB)", "Memory ratio",
)  # fmt: skip


def section(name: str, comparison: Comparison) -> str:
    clock = "Whole processes are timed." if comparison.whole_process else "Imports are not timed."
    first = comparison.contenders[0]
    rows = [_run_row(contender, first) for contender in comparison.contenders if contender.runs]
    figures = [_figure_row(check, "agrees", "DISAGREES") for check in comparison.checks]
    figures += [_figure_row(target, "met", "missed") for target in comparison.targets]
    parts = [
        f"## {name}",
        f"{comparison.description} {clock}",
        _table(_RUN_HEADINGS, rows),
        *(
            f"Skipped {c.name}: `{c.needs}` is not installed."
            for c in comparison.contenders
            if not c.is_available
        ),
        _table(("Figure", "Value", "Target", "Verdict"), figures),
    ]
    return "\n\n".join(parts) + "\n"


def overview(comparisons: dict[str, Comparison]) -> str:
    rows = [
        [name, *_figure_row(target, "met", "missed")]
        for name, comparison in comparisons.items()
        for target in comparison.targets
        if _bound(target)
    ]
    return "## Targets\n\n" + _table(("Comparison", "Figure", "Value", "Target", "Verdict"), rows)


def _run_row(contender: Contender, first: Contender) -> list[str]:
    counts = (contender.answer.get(key) for key in ("unknowns", "iterations"))
    times = [run.seconds for run in contender.runs]
    return [
        contender.name,
        *(f"{count:,}" if count else "" for count in counts),
        str(len(times)),
        _number(contender.seconds),
        f"{_number(min(times))} to {_number(max(times))}" if len(times) > 1 else "",
        _number(contender.seconds / first.seconds) if first.runs else "",
        f"{contender.memory / 1e6:,.0f}",
        _number(contender.memory / first.memory) if first.runs else "",
    ]


def _figure_row(figure: Figure, good: str, bad: str) -> list[str]:
    bound = _bound(figure)
    if not figure.is_known:
        return [figure.name, "", bound, "not run"]
    return [figure.name, _number(figure.value()), bound, bound and (good if figure.is_met else bad)]


def _bound(figure: Figure) -> str:
    bounds = (("≥", figure.at_least), ("≤", figure.at_most))
    return ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))
