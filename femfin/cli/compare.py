"""`femfin compare`."""

from argparse import ArgumentParser, Namespace

from femfin.cli.common import add_case_arguments, finish, load_case
from femfin.cli.progress import showing_progress
from femfin.studies.compare import compare


def add_arguments(parser: ArgumentParser) -> None:
    add_case_arguments(parser)


def run(arguments: Namespace) -> int:
    case = load_case(arguments)
    with showing_progress():
        comparison = compare(case)
    return finish(arguments, comparison.summary(), f"{comparison.result}\n\n{comparison}")
