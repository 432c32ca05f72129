"""Writing files so that a failure leaves the earlier version whole."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from femfin.errors import InputError


def require_writable(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse an output path before any time is spent on what would go in it."""
    if path.suffix.lower() not in suffixes:
        endings = " or ".join(filter(None, (", ".join(suffixes[:-1]), suffixes[-1])))
        raise InputError(f"cannot write '{path}'", "output", f"End the file name in {endings}.")
    if not os.path.isdir(path.parent):
        raise InputError(f"the folder '{path.parent}' does not exist", "output", "Create it first.")
    if os.path.isdir(path):
        raise InputError(f"'{path}' is a folder", "output", "Name a file.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"the folder '{path.parent}' is read-only", "output", "Choose another.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path of the same name; on success move it, and what was written beside it, into place."""
    try:
        with tempfile.TemporaryDirectory(prefix=".femfin-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            yield draft
            _move_in(draft, path)
    except OSError as error:
        raise InputError(
            f"cannot write '{path}' ({error.strerror or error})",
            "output",
            "Free some space, close any program that holds the file, or choose another place. "
            "Any earlier file is untouched.",
        ) from None


def _move_in(draft: Path, path: Path) -> None:
    """Companions go first, and come back out unless the main file follows them."""
    companions = [file for file in draft.parent.rglob("*") if file.is_file() and file != draft]
    with ExitStack() as undo:
        for companion in companions:
            target = path.parent / companion.relative_to(draft.parent)
            target.parent.mkdir(exist_ok=True)
            earlier = companion.with_name(companion.name + "~")
            undo.callback(_take_back, draft, companion, target, earlier)
            if target.is_file():
                os.replace(target, earlier)
            os.replace(companion, target)
        os.replace(draft, path)
        undo.pop_all()


def _take_back(draft: Path, companion: Path, target: Path, earlier: Path) -> None:
    if not draft.exists():  # the interruption came just after the last move
        return
    if earlier.exists():
        os.replace(earlier, target)
    elif not companion.exists():
        target.unlink()
