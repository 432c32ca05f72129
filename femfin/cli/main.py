"""Reads the command line, and turns every outcome into an exit status and at most one message."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from femfin import __version__
from femfin.errors import InputError, suggest

COMMANDS = {
    "new": "print a commented case of one geometry kind",
    "check": "read a case and list it as understood, without solving",
    "solve": "solve a case and print its summary",
    "compare": "solve, then set the analytical models beside the field solution",
    "sweep": "solve every combination of some values",
    "optimize": "find the best design within bounds",
    "plot": "draw the field",
    "report": "write one self-contained HTML page",
}
BAD_INPUT, INTERRUPTED, INTERNAL_ERROR = 2, 130, 1


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message, remedy=f"See `{self.prog} --help`.")


def run() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has ° and ³
    sys.exit(main(sys.argv[1:]))


def main(words: Sequence[str]) -> int:
    try:
        status = _dispatch(words)
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as when piped into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if os.environ.get("FEMFIN_DEBUG"):
            raise
        advice = "This is a fault in femfin; set FEMFIN_DEBUG=1 to see where, and please report it."
        print(f"error: {type(error).__name__}: {error}. {advice}", file=sys.stderr)
        return INTERNAL_ERROR
    return status


def _dispatch(words: Sequence[str]) -> int:
    parser = _Parser(prog="femfin", description="Heat conduction in fins, finned walls and heat sinks.")
    parser.add_argument("--version", action="version", version=f"femfin {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    # Only the chosen command is imported, which keeps start-up short.
    chosen = next((word for word in words if not word.startswith("-")), None)
    if chosen is None:
        for name, summary in COMMANDS.items():
            commands.add_parser(name, help=summary)
        parser.parse_args(words)
        parser.print_help()
        return 0
    if chosen not in COMMANDS:
        raise InputError(f"there is no command '{chosen}'", remedy=suggest(chosen, COMMANDS, "commands"))
    module = import_module(f"femfin.cli.{chosen}")
    module.add_arguments(commands.add_parser(chosen, description=COMMANDS[chosen], allow_abbrev=False))
    return int(module.run(parser.parse_args(words)))
