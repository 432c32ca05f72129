import numpy as np
import pytest
from study_samples import ROOT

import femfin
from femfin.studies.sweep.axes import Grid

H = "boundary.faces.convection.h"


def shown(case, key, values):
    grid = Grid(case, {key: values})
    return [grid.inputs(point)[key] for point in range(grid.count)]


@pytest.mark.parametrize(
    ("key", "values", "expected"),
    [
        (H, "50,100, 200", [50, 100, 200]),
        (H, "10:1000:3:log", [10, 100, 1000]),
        (H, "50 W/(m^2 K),1e2", [50, 100]),
        (H, np.array([5, 7]), [5, 7]),
        (H, (h for h in (5, 7)), [5, 7]),
        ("geometry.length", "10 mm:40 mm:7", [0.01, 0.015, 0.02, 0.025, 0.03, 0.035, 0.04]),
        ("geometry.length", '"40 mm:1 cm:2"', [0.04, 0.01]),
        ("geometry.length", "0:2 in:3", [0, 0.0254, 0.0508]),
        ("geometry.length", "0.01,'20 mm',-5 mm,3 kg", [0.01, 0.02, -0.005, "3 kg"]),
        ("geometry.length", "1,5 mm;2,5 mm", [0.0015, 0.0025]),
        ("geometry.width", "none,50 mm", ["none", 0.05]),
        ("boundary.base.temperature", "-10 degC:10 degC:3", [263.15, 273.15, 283.15]),
        ("materials.fin.name", "copper,cast_iron", ["copper", "cast_iron"]),
        ("materials.fin.conductivity", "200,[18, 0.35]", [200, [18, 0.35]]),
        ("materials.fin.conductivity", "{polynomial=[1,2]}", [{"polynomial": [1, 2]}]),
        ("mesh.symmetry", "true,no", [True, False]),
    ],
)
def test_values_are_read_into_si(thin_fin, key, values, expected):
    assert shown(thin_fin, key, values) == expected


def test_counts_stay_whole_and_lists_can_be_varied_whole_or_by_item():
    sink = femfin.load(ROOT / "cases/pin_heat_sink.toml")
    counts = shown(sink, "geometry.pin_count.0", "2:5:9")
    assert counts == [2, 3, 4, 5]
    assert {type(count) for count in counts} == {int}
    assert shown(sink, "geometry.pin_count", "[2,3],[4, 5]") == [[2, 3], [4, 5]]
    assert shown(sink, "geometry.source", "[10 mm, 2 cm]") == [[0.01, 0.02]]


def test_the_last_key_changes_fastest(thin_fin):
    grid = Grid(thin_fin, {"geometry.length": [1, 2], H: [3, 4, 5]})
    assert [tuple(grid.inputs(n).values()) for n in range(6)] == [(a, b) for a in (1, 2) for b in (3, 4, 5)]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "nothing is varied"),
        ({"geometry.lenght": [1]}, "Did you mean 'length'"),
        ({"boundary.facse.convection.h": [1]}, "Did you mean 'faces'"),
        ({"boundary.tipp.flux": [1]}, "Did you mean 'tip'"),
        ({"boundary.tip.convection.h": [1]}, "needs a whole condition"),
        ({"materials.finn.name": ["copper"]}, "Did you mean 'fin'"),
        ({H: [1], "boundary.1.Convection.h": [2]}, "same value"),
        ({H: []}, "no values"),
        ({H: ""}, "no values"),
        ({H: 5}, "not a list"),
        ({H: "1:2"}, "not a range"),
        ({H: "1:2:3:cubic"}, "not a range"),
        ({H: "1:2:2.5"}, "not a count"),
        ({H: "1:2:nan"}, "not a count"),
        ({H: "0:2:3:log"}, "zero"),
        ({H: "1 kg:2 kg:3"}, "kg"),
        ({H: "1:inf:3"}, "inf"),
        ({"geometry.length": "10,20,30 mm"}, "only some values have a unit"),
        ({"geometry.length": "10:40 mm:3"}, "only some values have a unit"),
        ({"boundary.base.temperature": "60,80 degC"}, "only some values have a unit"),
        ({H: "1:2:1e99"}, "limit of 1,000,000"),
        ({H: range(10**12)}, "limit of 1,000,000"),
        ({H: "1:2:1001", "geometry.length": "1:2:1000"}, "limit of 1,000,000"),
    ],
)
def test_what_no_point_could_survive_is_refused_at_once(thin_fin, vary, message):
    with pytest.raises(femfin.InputError, match=message):
        Grid(thin_fin, vary)


def test_the_largest_sweep_is_never_spelt_out(thin_fin):
    grid = Grid(thin_fin, {H: "1:1000000:1000000"})
    assert grid.inputs(123_455) == {H: 123_456}
    assert not list(grid.listed())
