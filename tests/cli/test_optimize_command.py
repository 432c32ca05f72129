import json

import pytest
from study_samples import thin_fin_flow, write_thin_fin

from femfin.cli.main import main


@pytest.fixture
def optimize(tmp_path):
    words = ["optimize", str(write_thin_fin(tmp_path)), "--vary", "geometry.length=5 mm:50 mm"]
    return lambda *more: main([*words, *more])


def test_json_is_the_summary_and_the_design(optimize, capsys):
    assert optimize("--maximize", "heat_flow.base", "--require", "mass<=54 g/m", "--json") == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["design"] == {"geometry.length": pytest.approx(0.02, rel=1e-4)}
    assert summary["heat_flow"]["base"] == pytest.approx(thin_fin_flow(0.02), rel=1e-3)
    assert (summary["feasible"], summary["converged"], summary["warnings"]) == (True, True, [])


def test_no_feasible_design_is_status_3(optimize, capsys):
    assert optimize("--minimize", "mass", "--require", "heat_flow.base>=5000") == 3
    out, err = capsys.readouterr()
    assert out.startswith("NO DESIGN MEETS THE REQUIREMENTS")
    assert "Widen the bounds" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "--minimize --maximize is required"),
        (["--minimize", "weight"], "fin.toml: weight: this case has no such result"),
        (["--minimize", "mass", "--vary", "geometry.length=1:2"], "Vary it once"),
    ],
)
def test_bad_input_is_status_2(optimize, capsys, words, message):
    assert optimize(*words) == 2
    assert message in capsys.readouterr().err
