"""What the report says, read without a browser."""

import re
import tomllib
from collections import defaultdict
from html.parser import HTMLParser
from math import exp, sqrt, tanh
from pathlib import Path

import pytest
from building import convect, hold, slabs

import femfin
from femfin.cli.main import main
from femfin.report.page import report_html

SAMPLES = sorted((Path(__file__).parents[2] / "cases").glob("*.toml"))


class Page(HTMLParser):
    """`text` holds the runs of text in each section, or else in each kind of element."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self._place = [], defaultdict(list), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag in ("section", "header", "footer", "title", "style", "pre"):
            self._place = dict(attributes).get("id", tag)

    def handle_data(self, data):
        if data.strip():
            self.text[self._place].append(data)

    def after(self, section, label, steps=1):
        """The number that follows a label."""
        runs = self.text[section]
        return float(runs[runs.index(label) + steps].lstrip("± ").split()[0])


def test_a_thin_pin_from_its_answer_to_its_case(tmp_path, monkeypatch):
    case = femfin.Case(
        geometry={"kind": "pin_fin", "diameter": 0.002, "length": 0.05},
        materials={"fin": {"conductivity": 400}},
        boundary=[hold("base", "120 degC"), convect("faces", 20, "20 degC")],
    )
    monkeypatch.chdir(tmp_path)
    Path("pin.toml").write_text(case.to_toml())
    assert main(["report", "pin.toml", "--set", "boundary.faces.convection.h=80"]) == 0
    html = Path("pin.html").read_text(encoding="utf-8")
    page, m = Page(html), sqrt(4 * 80 / (400 * 0.002))
    flow = 400 * 3.14159265e-6 * m * 100 * tanh(m * 0.05)
    assert [attributes["id"] for tag, attributes in page.tags if tag == "section"] == [
        "result", "temperature", "where-the-heat-goes", "against-the-analytical-models", "convergence",
        "warnings", "the-case",
    ]  # fmt: skip
    assert page.after("result", "Heat in through base") == pytest.approx(flow, rel=1e-3)
    assert 0 < page.after("result", "Heat in through base", 2) < 1e-3 * flow
    assert page.after("where-the-heat-goes", "faces") == pytest.approx(-flow, rel=1e-3)
    assert page.after("against-the-analytical-models", "classical_1d") == pytest.approx(flow, rel=1e-4)
    solved = femfin.Case(**tomllib.loads(page.text["pre"][0]))
    assert solved == case.with_values({"boundary.faces.convection.h": 80})
    assert f"femfin {femfin.__version__}" in page.text["footer"][0]
    assert str(tmp_path) not in html


def test_a_users_text_stays_text(marked_up, markup):
    page = Page(marked_up.read_text(encoding="utf-8"))
    assert page.text["title"] == page.text["header"][:1] == [markup]
    for section in ("result", "where-the-heat-goes", "warnings", "the-case"):
        assert any(markup in run for run in page.text[section]), section
    assert not any("onerror" in attributes for _, attributes in page.tags)
    assert [tag for tag, _ in page.tags].count("script") == 2


def test_the_page_refers_to_nothing_outside_itself(marked_up):
    page = Page(marked_up.read_text(encoding="utf-8"))
    links = [given[key] for _, given in page.tags for key in ("src", "srcset", "href") if key in given]
    assert len(links) > 4
    assert all(link.startswith(("data:", "#")) for link in links)
    assert not re.search(r"url\(|@import", page.text["style"][0])


def test_a_transient_gives_its_time_and_a_peak_that_has_passed():
    lump = [(0.01, {"conductivity": 1e5, "density": 8000, "specific_heat": 500})]
    time = {"end": 160, "initial": 400, "outputs": [80, 160]}
    case = slabs(lump, [convect("left", 500, 300)], time=time, probes={"end": [0, 0]})
    page = Page(report_html(femfin.solve(case)))
    assert page.after("result", "Hottest point at 160 s") == pytest.approx(300 + 100 * exp(-2), abs=0.1)
    assert page.after("result", "Probe end, hottest output") == pytest.approx(300 + 100 * exp(-1), abs=0.1)
    assert page.after("where-the-heat-goes", "released by cooling") == pytest.approx(500 * exp(-2), rel=2e-3)


def test_a_result_short_of_its_tolerance_is_flagged_first(tmp_path):
    boundary, solve = (
        [hold("left", 400), convect("other", 500, 300)],
        {"tolerance": 1e-8, "max_unknowns": 200},
    )
    (tmp_path / "a.toml").write_text(slabs([(0.04, 1)], boundary, solve=solve).to_toml())
    assert main(["report", str(tmp_path / "a.toml"), "-o", str(tmp_path / "a.html")]) == 3
    assert "Not converged." in Page((tmp_path / "a.html").read_text(encoding="utf-8")).text["header"]


@pytest.mark.slow
@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_every_sample_has_a_report_under_5_mb(path, tmp_path):
    if femfin.load(path).geometry.kind == "cad":
        pytest.importorskip("gmsh")
    assert main(["report", str(path), "-o", str(tmp_path / "a.html")]) == 0
    assert (tmp_path / "a.html").stat().st_size < 5e6
