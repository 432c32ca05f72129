"""What the commands that take a case share."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from femfin.case import Case, load
from femfin.errors import InputError

NOT_CONVERGED = 3


def add_case_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file (TOML)")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE",
        help='override the file, as in geometry.length="20 mm" or boundary.faces.convection.h=50; repeatable',
    )  # fmt: skip
    parser.add_argument("--json", action="store_true", help="print one JSON object, in SI, and nothing else")


def assignments(words: Iterable[str], flag: str) -> dict[str, str]:
    """KEY=VALUE words as a mapping."""
    pairs = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"'{word}' is not KEY=VALUE", flag, 'Write it like geometry.length="20 mm".')
        pairs[key.strip()] = value.strip()
    return pairs


def load_case(arguments: Namespace) -> Case:
    return load(arguments.case, assignments(arguments.set, "--set"))


def finish(arguments: Namespace, summary: Mapping[str, Any], text: str) -> int:
    """Print the summary as asked and its warnings; return the exit status."""
    print(json.dumps(summary, indent=1, allow_nan=False) if arguments.json else text, flush=True)
    for warning in summary.get("warnings", ()):
        print(f"warning: {warning}", file=sys.stderr)
    return 0 if summary.get("converged", True) else NOT_CONVERGED
