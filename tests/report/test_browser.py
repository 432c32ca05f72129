"""The report in headless Chromium."""

import shutil
import subprocess

import pytest
from browser import CHROMIUM, chromium
from building import hold, reference_case, slabs

import femfin
from femfin.report.page import write_report

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]

PICTURE = "document.getElementById('model').toDataURL()"
FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture(scope="module")
def reports(tmp_path_factory, marked_up):
    folder = tmp_path_factory.mktemp("reports")
    cases = {
        "sink": reference_case("plate_heat_sink"),
        "fin": reference_case("rectangular_2d"),
        "cube": slabs([(0.01, 1)], [hold("left", 300), hold("right", 400)], 3),
    }
    for name, case in cases.items():
        write_report(femfin.solve(case), folder / f"{name}.html")
    return {name: folder / f"{name}.html" for name in cases} | {"marked_up": marked_up}


def middle_of_model(tab):
    return tab.value(
        "model.scrollIntoView(); (({x, y, width, height}) => [x + width / 2, y + height / 2])"
        "(model.getBoundingClientRect())"
    )


def drag(tab, x, y, across, down):
    tab.mouse("Pressed", x, y)
    tab.mouse("Moved", x + across, y + down)
    tab.mouse("Released", x + across, y + down)
    tab.value(FRAMES)


def reading(tab, x, y):
    tab.mouse("Moved", x, y, held=False)
    return float(tab.value(f"{FRAMES}.then(() => reading.value)").split()[0])


@pytest.mark.parametrize("name", ["sink", "fin", "marked_up"])
def test_it_opens_with_no_error_and_no_request(tab, reports, name):
    tab.open(reports[name])
    drag(tab, *middle_of_model(tab), 80, 30)
    assert tab.value("[...document.images].every((image) => image.naturalWidth > 0) && !viewer.hidden")
    assert tab.complaints == []
    assert tab.requests == [reports[name].as_uri()]


def test_the_browser_would_notice_an_error_and_a_request(tab, tmp_path):
    (tmp_path / "bad.html").write_text("<img src='missing.png'><script>undefined.x</script>")
    tab.open(tmp_path / "bad.html")
    assert tab.events("Runtime.exceptionThrown")[0] in tab.complaints
    assert (tmp_path / "missing.png").as_uri() in tab.requests


def test_dragging_turns_the_model_and_reset_turns_it_back(tab, reports):
    """The cube is linear in temperature, so half a turn shows the mirror image about 350 K."""
    tab.open(reports["cube"])
    x, y = middle_of_model(tab)
    picture, near = tab.value(PICTURE), reading(tab, x, y)
    drag(tab, x, y, 377, 0)  # 120 pixels to the radian
    assert near > 370
    assert reading(tab, x, y) == pytest.approx(700 - near, abs=1.5)
    assert tab.value(PICTURE) != picture
    assert tab.value(f"reset.click(); {PICTURE}") == picture


@pytest.mark.parametrize("name", ["sink", "fin", "marked_up"])
def test_it_fits_a_phone(tab, reports, name):
    tab.open(reports[name], width=360)
    assert tab.value("document.documentElement.scrollWidth") <= 360
    sizes = "[...document.querySelectorAll('main *')].map((e) => parseFloat(getComputedStyle(e).fontSize))"
    assert min(tab.value(sizes)) >= 13


def test_without_scripts_the_still_picture_stands_alone(tab, reports):
    tab.open(reports["sink"], scripts=False)
    assert tab.value("[viewer.offsetHeight, document.querySelector('picture img').offsetHeight > 200]") == [
        0,
        True,
    ]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_in_print_the_answer_is_on_the_first_page(tab, reports):
    tab.open(reports["sink"])
    text = subprocess.run(["pdftotext", "-", "-"], input=tab.pdf(), capture_output=True, check=True).stdout
    pages = text.decode().rstrip("\f").split("\f")
    assert "Hottest point" in pages[0]
    assert "Made by femfin" in pages[-1]
    assert len(pages) <= 3
    assert b"Drag" not in text
