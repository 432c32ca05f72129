"""`python -m validation` fails when a check does, and one chapter never overwrites the whole report."""

from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def main(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return import_module("validation.__main__").main


def test_a_wrong_published_value_fails_the_run(main, monkeypatch, tmp_path):
    arguments, report = ["--only", "tables", "--output", str(tmp_path)], tmp_path / "README.md"
    assert main(arguments) == 0
    assert "FAIL" not in report.read_text(encoding="utf-8")
    monkeypatch.setattr("validation.chapters.tables.HEAT_FLOWS", "0.1 5 0.5957 0.98325")
    assert main(arguments) == 1
    assert "**FAIL**: Cotta and Mikhailov" in report.read_text(encoding="utf-8")


def test_one_chapter_is_printed_not_saved(main, monkeypatch, capsys):
    monkeypatch.setattr("validation.__main__.save", lambda *_: pytest.fail("the report was overwritten"))
    assert main(["--only", "tables"]) == 0
    assert capsys.readouterr().out.startswith("## The papers' tables")
