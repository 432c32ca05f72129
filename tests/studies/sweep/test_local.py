import os
import subprocess
import sys
import types

import pytest
from study_samples import assert_same_rows, thin_fin_flow, wait_until

import femfin
from femfin.studies.sweep import local

H = "boundary.faces.convection.h"
LENGTHS = {"geometry.length": "10 mm:40 mm:12"}


def test_workers_give_the_rows_that_this_process_gives(thin_fin, monkeypatch):
    by_workers = femfin.sweep(thin_fin, LENGTHS, workers=2)
    monkeypatch.setattr(sys, "executable", os.devnull)  # so that no worker can start
    assert_same_rows(femfin.sweep(thin_fin, LENGTHS, workers=2), by_workers)


def test_a_small_sweep_starts_no_worker(thin_fin, monkeypatch):
    monkeypatch.setattr(local, "_Pool", None)
    monkeypatch.setattr(local, "_WORTH_WORKERS", 1e9)  # whatever the speed of this machine
    assert all(row["converged"] for row in femfin.sweep(thin_fin, LENGTHS))


@pytest.mark.slow
def test_a_small_sweep_of_slow_points_moves_to_workers(thin_fin, monkeypatch):
    pytest.importorskip("cloudpickle")
    monkeypatch.setattr(local, "_WORTH_WORKERS", 0)
    parent = os.getpid()
    case = thin_fin.with_values({H: lambda: 50 if os.getpid() == parent else 20})
    flows = [row["heat_flow.base"] for row in femfin.sweep(case, {"title": list("abc")})]
    assert flows == pytest.approx([thin_fin_flow(h=h) for h in (50, 20, 20)], rel=1e-3)


@pytest.mark.slow
def test_a_worker_that_dies_costs_only_its_point(thin_fin, monkeypatch):
    pytest.importorskip("cloudpickle")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")

    def threads():
        print("a function may print")
        return 50 * int(os.environ["OPENBLAS_NUM_THREADS"])

    rows = femfin.sweep(thin_fin, {H: [threads] * 3 + [lambda: os._exit(7)] + [threads] * 3}, workers=1)
    assert "exit status 7" in rows.pop(3)["error"]
    assert [row["heat_flow.base"] for row in rows] == pytest.approx([thin_fin_flow()] * 6, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("obstacle", ["no cloudpickle", "module unknown to workers"])
def test_a_function_that_cannot_travel_runs_here(thin_fin, monkeypatch, obstacle):
    module = types.ModuleType("typed_into_a_notebook")
    exec("def h(): return 50", vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    if obstacle == "no cloudpickle":
        monkeypatch.setitem(sys.modules, "cloudpickle", None)
    rows = femfin.sweep(thin_fin.with_values({H: module.h}), {"title": list("abc")}, workers=2)
    assert [row["heat_flow.base"] for row in rows] == pytest.approx([thin_fin_flow()] * 3, rel=1e-3)


@pytest.mark.slow
def test_an_unguarded_script_runs_once(thin_fin, tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import femfin\nprint('start')\n"
        f"rows = femfin.sweep(femfin.load('fin.toml'), {LENGTHS}, workers=2)\n"
        "print(sum(row['converged'] for row in rows))\n"
    )
    run = subprocess.run(
        [sys.executable, "-W", "error", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.stdout.split(), run.stderr) == (["start", "12"], "")


@pytest.mark.slow
def test_a_worker_in_mid_solve_does_not_outlive_a_killed_parent(thin_fin, tmp_path):
    pytest.importorskip("cloudpickle")
    script = (
        "import femfin, time\n"
        "def h(): open('busy', 'w').close(); time.sleep(60)\n"
        f"femfin.sweep(femfin.load('fin.toml'), {{'{H}': [h]}}, workers=1)"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE) as parent:
        wait_until((tmp_path / "busy").exists)
        parent.kill()
        # The worker shares this pipe, which therefore closes only when the worker has gone too.
        assert parent.communicate(timeout=20)[1] == b""
