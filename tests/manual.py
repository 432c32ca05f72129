"""Reads the blocks of a Markdown page, and compares printed output with what the page shows.

Run as a script, it runs one page's blocks in the current folder.
"""

import io
import re
import subprocess
import sys
import tomllib
from contextlib import redirect_stdout
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path

_BLOCK = re.compile(r"^((?:<!--.*-->\n+)*)( *)```(\w*).*\n((?s:.*?))^\2```$", re.MULTILINE)
_NUMBER = re.compile(r"((?<![\w.])[-+]?\d+(?:,\d{3}(?![\d.]))*(?:\.\d+)?(?:e[-+]?\d+)?)")
# Measures of error and effort differ between machines. "#" stands for the number.
_MAY_DIFFER = re.compile(r"(estimated error|imbalance).*#|± ?#|# (unknowns|Newton|solves)", re.IGNORECASE)


@dataclass
class Block:
    language: str
    text: str
    line: int
    notes: str  # the comments just above it
    output: str | None = None  # the text block just below it

    @property
    def file(self):
        named = re.search(r"file: (\S+)", self.notes) or re.match(r"# ([\w-]+\.\w+)\n", self.text)
        return named and named[1]

    @property
    def tolerance(self):
        stated = re.search(r"tolerance: (\S+)", self.notes)
        return float(stated[1]) if stated else 2e-3


def blocks(page):
    found, end = [], 0
    for match in _BLOCK.finditer(page):
        notes, indent, language, text = match.groups()
        text = re.sub(f"(?m)^{indent}", "", text)
        block = Block(language, text, page.count("\n", 0, match.start(3)) + 1, notes)
        follows = found and found[-1].language in ("sh", "python") and not page[end : match.start()].strip()
        if language == "text" and follows and not block.file:
            found[-1].output, found[-1].notes = text, found[-1].notes + notes
        else:
            found.append(block)
        end = match.end()
    return [block for block in found if "not run" not in block.notes]


def prose(page):
    return re.sub(r"`[^`\n]*`", lambda code: re.sub(r"[][()]", "", code[0]), _BLOCK.sub("", page))


def agrees(shown, printed, tolerance=2e-3):
    """A line `...` stands for any lines."""
    shown, printed = (
        [" ".join(line.split()) for line in t.splitlines() if line.strip()] for t in (shown, printed)
    )

    @cache
    def rest_agrees(i, j):
        if i == len(shown):
            return j == len(printed)
        if shown[i] == "...":
            return any(rest_agrees(i + 1, k) for k in range(j, len(printed) + 1))
        return j < len(printed) and _same(shown[i], printed[j], tolerance) and rest_agrees(i + 1, j + 1)

    return rest_agrees(0, 0)


def _same(shown, printed, tolerance):
    ours, theirs = _NUMBER.split(shown), _NUMBER.split(printed)
    if ours[::2] != theirs[::2]:
        return False
    for index in range(1, len(ours), 2):
        first, second, around = ours[index], theirs[index], "".join([*ours[:index], "#", *ours[index + 1 :]])
        expected, found = Decimal(first.replace(",", "")), float(second.replace(",", ""))
        last_digit = 10.0 ** expected.as_tuple().exponent if "." in first else 0
        is_noise = "e" in first and max(abs(expected), abs(found)) < 1e-4
        allowed = max(tolerance * abs(found), 1.001 * last_digit)
        if abs(float(expected) - found) > allowed and not (is_noise or _MAY_DIFFER.search(around)):
            return False
    return True


def run_page(path):
    namespace = {"__name__": "__main__"}
    for block in blocks(path.read_text(encoding="utf-8")):
        print(f"{path.name}, line {block.line}", flush=True)
        if block.file:
            Path(block.file).write_text(block.text, encoding="utf-8")
        if block.language == "toml":
            _solve(block)
        elif block.language == "python":
            with redirect_stdout(io.StringIO()) as printed:
                exec(compile("\n" * block.line + block.text, str(path), "exec"), namespace)
            _compare(block.output, printed.getvalue(), block)
        elif block.language == "sh":
            commands = block.text.replace("\\\n", " ").splitlines()
            printed = [_run(command, block.output) for command in commands if _is_run(command)]
            if printed:
                _compare(block.output, "".join(printed), block)
        elif block.language == "console":
            for part in re.split(r"(?m)^\$ ", block.text.replace("\\\n", " "))[1:]:
                command, _, shown = part.partition("\n")
                if _is_run(command):
                    _compare(shown.strip() or None, _run(command, shown), block)


def _solve(block):
    import femfin

    if {"geometry", "materials"} <= tomllib.loads(block.text).keys():
        Path("block.toml").write_text(block.text, encoding="utf-8")
        result = femfin.solve(femfin.load("block.toml"))
        assert result.converged, result.warnings


def _is_run(command):
    return command.startswith("femfin ") and "--scheduler" not in command


def _run(command, shown):
    """It may fail only if the page shows its message."""
    done = subprocess.run(["bash", "-o", "pipefail", "-c", command], capture_output=True, encoding="utf-8")
    expected = {0: "", 2: "error:", 3: "warning:"}.get(done.returncode)
    assert expected is not None and expected in (shown or ""), f"{command}\n{done.stdout}{done.stderr}"
    messages = [line for line in done.stderr.splitlines(True) if line.startswith(("error:", "warning:"))]
    return done.stdout + "".join(messages)


def _compare(shown, printed, block):
    assert shown is None or agrees(shown, printed, block.tolerance), f"Shown:\n{shown}\nPrinted:\n{printed}"


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
