"""Writing files so that a failure leaves the earlier version whole."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from femfin.errors import InputError


def require_writable(path: Path, suffixes: tuple[str, ...]) -> None:
    """Refuse an output path before any time is spent on what would go in it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write '{path}'", "output", f"End the file name in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"the folder '{path.parent}' does not exist", "output", "Create it first.")
    if path.is_dir():
        raise InputError(f"'{path}' is a folder", "output", "Name a file.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path of the same name; on success move it, and what was written beside it, into place."""
    try:
        with tempfile.TemporaryDirectory(prefix=".femfin-", dir=path.parent) as folder:
            draft = Path(folder) / path.name
            yield draft
            # Companions first, so that the main file never points at something missing.
            for written in sorted(Path(folder).rglob("*"), key=lambda file: file == draft):
                if written.is_file():
                    target = path.parent / written.relative_to(folder)
                    target.parent.mkdir(exist_ok=True)
                    os.replace(written, target)
    except OSError as error:
        raise InputError(
            f"cannot write '{path}' ({error.strerror or error})",
            "output",
            "Free some space or choose another place; any earlier file is untouched.",
        ) from None
