"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike

_NAMES_LISTED = 30


class InputError(ValueError):
    """Input that femfin cannot use. The message names the file, the key, the cause and the remedy."""

    def __init__(self, cause: str, key: str = "", remedy: str = "", file: str = "") -> None:
        super().__init__(cause)
        self.cause, self.key, self.remedy, self.file = cause, key, remedy, file

    def __str__(self) -> str:
        message = ": ".join(part for part in (self.file, self.key, self.cause.rstrip(".")) if part)
        return f"{message}. {self.remedy}" if self.remedy else f"{message}."


@contextmanager
def blaming(file: str | PathLike[str] | None) -> Iterator[None]:
    """Name `file` in any InputError from inside that names none yet."""
    try:
        yield
    except InputError as error:
        if file is not None and not error.file:
            error.file = str(file)
        raise


def suggest(name: str, known: Iterable[str], plural: str = "names") -> str:
    """A remedy for a misspelt `name`: the nearest known one, then the list."""
    from difflib import get_close_matches

    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    nearest = get_close_matches(name[:100].lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f"Did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    more = ", ..." if len(names) > _NAMES_LISTED else ""
    return f"{hint}The {plural} are: {', '.join(names[:_NAMES_LISTED])}{more}."
