"""`femfin new`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from femfin.errors import InputError, suggest

TEMPLATES = {path.stem: path for path in sorted((Path(__file__).parent / "templates").glob("*.toml"))}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("kind", nargs="?", metavar="KIND", help=", ".join(TEMPLATES))


def run(arguments: Namespace) -> int:
    if arguments.kind is None:
        raise InputError("no geometry kind is given", remedy=f"The kinds are: {', '.join(TEMPLATES)}.")
    kind = arguments.kind.lower().replace("-", "_")
    if kind not in TEMPLATES:
        raise InputError(
            f"there is no geometry kind '{arguments.kind}'", remedy=suggest(kind, TEMPLATES, "kinds")
        )
    print(TEMPLATES[kind].read_text(encoding="utf-8"), end="")
    return 0
