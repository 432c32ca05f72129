"""What a chapter is written with: paragraphs, tables, figures and checks."""

import io
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "legend.fontsize": 8,
    "axes.grid": True,
    "grid.alpha": 0.25,
}


@dataclass
class Chapter:
    title: str
    blocks: list[str] = field(default_factory=list)
    figures: dict[str, bytes] = field(default_factory=dict)
    checks: list[tuple[str, bool]] = field(default_factory=list)

    @property
    def failures(self) -> list[str]:
        return [what for what, passed in self.checks if not passed]

    def heading(self, text: str) -> None:
        self.blocks.append(f"### {text}")

    def say(self, text: str) -> None:
        self.blocks.append(textwrap.fill(" ".join(text.split()), 110, break_on_hyphens=False))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [header, ["---"] * len(header), *rows]
        self.blocks.append("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))

    def check(self, what: str, passed: Any) -> str:
        """Record a check, and return its outcome as a word for the text."""
        self.checks.append((what, bool(passed)))
        return "pass" if passed else "**FAIL**"

    @contextmanager
    def figure(self, name: str, caption: str, columns: int, rows: int = 1) -> Iterator[Any]:
        """Yields a flat array of axes to draw on."""
        with rc_context(_STYLE):
            figure = Figure(figsize=(min(3.9 * columns, 11), 3.1 * rows), layout="constrained")
            yield figure.subplots(rows, columns, squeeze=False).ravel()
            drawn, packed = io.BytesIO(), io.BytesIO()
            figure.savefig(drawn, dpi=90)
        # A palette makes the file a third of the size, which matters because it is committed.
        palette = (
            Image.open(drawn)
            .convert("RGB")
            .quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        )
        palette.save(packed, "PNG", optimize=True)
        self.figures[f"{name}.png"] = packed.getvalue()
        self.blocks.append(f"![{caption}](figures/{name}.png)")

    def markdown(self) -> str:
        failed = [f"**FAIL**: {what}" for what in self.failures]
        return "\n\n".join([f"## {self.title}", *failed, *self.blocks])


def last_digits(value: float, printed: str) -> float:
    """How far `value` is from a printed figure, in units of its last digit."""
    return abs(value - float(printed)) / 10.0 ** int(Decimal(printed).as_tuple().exponent)


def percent(fraction: float, digits: int = 2) -> str:
    return f"{100 * fraction:+.{digits}f}%".replace("-", "−")
