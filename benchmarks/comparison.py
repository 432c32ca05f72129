"""What a comparison is made of: who runs, which answers must agree, and which figures have a target."""

import json
import shutil
import statistics
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from benchmarks.problem import Summary


class Run(NamedTuple):
    seconds: float
    memory: float  # bytes: the largest resident set of any one process
    answer: Summary


def last_line(output: str, folder: Path) -> Summary:
    """Compiled peers may print remarks before their answer."""
    return json.loads(output.splitlines()[-1])


@dataclass(frozen=True, eq=False)
class Contender:
    name: str
    command: Sequence[str]
    needs: str = ""  # a module or a program, without which it is skipped
    repeats: Callable[[int], int] = lambda asked: asked
    cores: int | None = None  # all, unless given
    read: Callable[[str, Path], Summary] = last_line  # from its standard output and its working folder
    runs: list[Run] = field(default_factory=list)

    @property
    def is_available(self) -> bool:
        return not self.needs or bool(find_spec(self.needs) or shutil.which(self.needs))

    @property
    def answer(self) -> Summary:
        return self.runs[-1].answer

    @property
    def seconds(self) -> float:
        return statistics.median(run.seconds for run in self.runs)

    @property
    def memory(self) -> float:
        return max(run.memory for run in self.runs)

    def median(self, key: str) -> float:
        """Of a figure that the contender measured itself."""
        return statistics.median(run.answer[key] for run in self.runs)


class Figure(NamedTuple):
    """A number worked out from the runs of `among`. It is left out if one of them did not run."""

    name: str
    among: Sequence[Contender]
    value: Callable[[], float]
    at_most: float | None = None
    at_least: float | None = None

    @property
    def is_known(self) -> bool:
        return all(contender.runs for contender in self.among)

    @property
    def is_met(self) -> bool:
        value = self.value()
        return (self.at_most is None or value <= self.at_most) and (
            self.at_least is None or value >= self.at_least
        )


@dataclass(frozen=True)
class Comparison:
    description: str
    contenders: Sequence[Contender]  # ratios are to the first
    checks: Sequence[Figure]  # missing one fails the run
    targets: Sequence[Figure]  # missing one is only reported
    whole_process: bool = True  # or else each contender's own clock, which leaves out imports


def python(*words: object) -> list[str]:
    return [sys.executable, *map(str, words)]


def once(asked: int) -> int:
    return 1


def at_most_twice(asked: int) -> int:
    return min(asked, 2)


def often(asked: int) -> int:
    """For runs so short that noise would decide them."""
    return 3 * asked
