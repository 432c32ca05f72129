"""`femfin report`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from femfin.cli.common import add_case_arguments, load_case
from femfin.cli.writing import default_output, solve_and_write
from femfin.files import require_writable


def add_arguments(parser: ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.html", help="by default CASE.html, in this folder"
    )


def run(arguments: Namespace) -> int:
    case, output = load_case(arguments), default_output(arguments, ".html")
    require_writable(output, (".html", ".htm"))
    from femfin.report.page import write_report

    return solve_and_write(arguments, case, output, lambda result: write_report(result, output))
