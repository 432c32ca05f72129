import pytest
from study_samples import write_thin_fin

import femfin


@pytest.fixture
def thin_fin(tmp_path):
    return femfin.load(write_thin_fin(tmp_path))


@pytest.fixture
def solved(monkeypatch):
    """The points that a sweep solves in this process, which is made to solve them all."""
    from femfin.studies.sweep.job import Job

    points, solve = [], Job.solve
    monkeypatch.setattr(Job, "solve", lambda job, point: points.append(point) or solve(job, point))
    monkeypatch.setattr(Job, "packed", lambda job: None)
    return points
