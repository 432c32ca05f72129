"""The files that a mesh or CAD file draws on."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from html import unescape
from pathlib import Path

_INPUT = rb"""(?i)\bINPUT[ \t]*=[ \t]*"?([^",\r\n]+)"""
_DATA_ITEM = rb"""<DataItem[^>]*(?:HDF|Binary)[^>]*>\s*([^<]+?)(?::[^:<]*)?\s*<"""
_DOCUMENT = rb"""DOCUMENT_FILE\s*\(\s*'([^']+)'"""
_REFERENCES = {".inp": _INPUT, ".xdmf": _DATA_ITEM, ".xmf": _DATA_ITEM, ".step": _DOCUMENT, ".stp": _DOCUMENT}


def with_companions(files: Iterable[Path]) -> list[Path]:
    """Those of `files` that exist, each followed by what it includes or keeps its data in."""
    found: dict[Path, None] = {}
    for main in files:
        waiting = [main]
        while waiting:
            path = waiting.pop()
            # Links to folders could give one file names without end.
            if os.path.isfile(path) and (path == main or not any(map(path.samefile, found))):
                found[path] = None
                waiting += _named_in(path, main)
    return list(found)


def _named_in(path: Path, main: Path) -> Iterator[Path]:
    pattern = _REFERENCES.get(main.suffix.lower())
    if pattern is None or (pattern == _DATA_ITEM and path != main):
        return
    with suppress(OSError):  # the reader will say what is wrong
        for written in dict.fromkeys(re.findall(pattern, path.read_bytes())):
            for encoding in ("utf-8", "cp1252"):
                name = unescape(written.decode(encoding, "replace")).strip().replace("\\", "/")
                yield from (folder / name for folder in (main.parent, path.parent))
