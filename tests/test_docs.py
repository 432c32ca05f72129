"""The README and the manual do what they say.

Each page runs from top to bottom in a folder that holds the samples.

| Block | Check |
|---|---|
| `toml` | It parses; with a geometry and materials, it also solves |
| `python` | It runs, in one namespace for the page |
| `sh`, `console` | Each `femfin` command runs, unless it needs a scheduler |
| `text` straight after `sh` or `python`; the other lines of `console` | It is what was printed, to 2e-3 |

A first line `# NAME.toml` saves a block as that file. Comments above a block: `<!-- file: NAME -->`,
`<!-- tolerance: 0.02 -->`, `<!-- not run -->`.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import manual
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run(page, folder):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    environment = os.environ | {"PATH": path, "PYTHONUTF8": "1", "MPLBACKEND": "agg"}
    environment |= {"DISPLAY": "", "WAYLAND_DISPLAY": ""}
    command = [sys.executable, manual.__file__, page]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_page_runs(page, tmp_path):
    for folder in ("cases", "meshes", "tests/cases", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    done = run(page, tmp_path)
    if done.returncode and "[cad]" in done.stderr and not find_spec("gmsh"):
        pytest.skip("needs the cad extra")
    assert done.returncode == 0, f"{done.stdout.splitlines()[-1:]}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", manual.prose(page.read_text(encoding="utf-8"))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor and target.suffix == ".md":
            headings = re.findall(r"(?m)^#+ (.*)", manual.prose(target.read_text(encoding="utf-8")))
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                link
            )


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("base 29.484 W\nSolved with 1,000 unknowns", True),
        ("base   29.5 W\n...", True),
        ("base 29.384 W\n...", False),
        ("base -29.484 W\n...", False),
        ("tip 29.484 W\n...", False),
        ("base 29.484 W", False),
    ],
)
def test_output_is_compared_by_words_and_numbers(shown, expected):
    assert manual.agrees(shown, "base 29.49 W\n\nSolved with 320 unknowns\n") == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1.0)\n```\n\n```text\n2.0\n```",
        "```sh\nfemfin solve missing.toml\n```",
        "```console\n$ femfin --version\nfemfin one\n```",
        '```toml\n[geometry]\nkind = "pin_fin"\n[materials.fin]\n```',
    ],
)
def test_a_wrong_page_fails(text, tmp_path):
    (tmp_path / "page.md").write_text(text)
    assert run(tmp_path / "page.md", tmp_path).returncode == 1
