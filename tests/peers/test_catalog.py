"""Every catalog entry and every example, against the real library."""

import adapters
import pytest
from helpers import failing, quick

import rotconform
from rotconform.catalog.entries import CATALOG


@pytest.mark.parametrize("name", [name for name in CATALOG if name not in ("reference", "paper")])
def test_each_adapter_has_the_right_conventions(name):
    offered = {op for offer in CATALOG[name].offers for op in offer.op}
    report = rotconform.grade(
        name, op=sorted(offered), dim=3, regime="ordinary", max_angle=3, cases=300, effort="quick", jobs=1
    )
    assert {result.operation for result in report.results} == offered
    for result in report.results:
        assert not result.notes
        assert result.grade in "ABC"
        assert result.target.version == report.run.versions[result.target.library]


def test_the_other_offers():
    assert quick("spatialmath", op="log", dim=2, regime="ordinary").grade == "A"
    assert quick("spatialmath", op="exp", dim=2, regime="ordinary").grade == "A"
    assert quick("kornia.so3", op="jacobian", side="left", regime="ordinary").grade == "A"


def test_default_settings_find_pytorchs_fault_and_its_edge():
    finding = quick("torch.matrix_exp", op="exp", dim=3, regime="small", effort="standard").findings[0]
    assert (finding.grade, finding.cause, finding.depends_on) == ("C", "series", ["batch"])
    assert finding.window.high == pytest.approx(0.05, rel=0.03)
    assert "on single calls only" in finding.text


def test_distances():
    assert quick("scipy.rotation", op="distance").grade == "A"
    assert quick("roma:rotmat_geodesic_distance", op="distance", regime="half-turn").grade in "CF"


def test_opencv_and_modern_robotics():
    regimes = ["small", "below-half-turn"]
    assert failing(quick("opencv", op="log", regime=regimes)) == set(regimes)
    assert quick("opencv", op="exp", regime="small").grade == "B"
    assert "below-half-turn" in failing(quick("modern-robotics", op="log", regime=regimes))
    tiny = quick("modern-robotics", op="exp", regime="tiny").regimes[0]
    assert tiny.diagnosis.text.startswith("returns the identity for θ < 1.0e-6")


@pytest.mark.parametrize("name", adapters.EXAMPLES)
def test_each_example_builds_and_is_graded(name, tmp_path, monkeypatch):
    example = adapters.EXAMPLES[name]
    monkeypatch.chdir(folder := adapters.built(name, tmp_path))
    narrow = {"regime": "quarter-turn"} if example.library else {}
    report = rotconform.grade(command=example.command, effort="quick", jobs=1, **example.options, **narrow)
    assert [result.operation for result in report.results] == example.options["op"]
    assert not any(result.notes for result in report.results)
    assert report.grade in ("ABC" if example.library else "A")
    assert not example.library or adapters.version(name, folder)[0].isdigit()
