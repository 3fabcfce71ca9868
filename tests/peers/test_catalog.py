"""Every catalog entry and every example, against the real library."""

import contextlib
import itertools

import adapters
import pytest
import witness
from helpers import failing, quick

import rotconform
from rotconform.catalog.entries import CATALOG
from rotconform.options.options import parse_options
from rotconform.probing.probe import probe
from rotconform.results.caveats import notes_of
from rotconform.runs.run import plan_for
from rotconform.targets.command import Command

# Our own, and those that are too heavy to install for each commit. The leaderboard grades them.
LEFT_OUT = ("reference", "paper", "gtsam", "pinocchio", "clifford", "kingdon")


@pytest.mark.parametrize("name", [name for name in CATALOG if name not in LEFT_OUT])
def test_each_adapter_has_the_right_conventions(name):
    """Probing alone: with every convention pinned, a wrong one leaves a note."""
    offered = {op for offer in CATALOG[name].offers for op in offer.op}
    sequence = next((offer.euler for offer in CATALOG[name].offers if offer.euler), "ZYX")
    plan = plan_for(
        parse_options({"target": name, "op": "all", "euler": sequence, "dim": None if len(offered) > 2 else 3})
    )
    assert offered <= {job.operation for job in plan.jobs} <= offered | {f"{op}-grad" for op in offered}
    for job in plan.jobs:
        notes = [note for note in notes_of(job.remarks) if "derivatives" not in note and "gradient" not in note]
        if job.operation == "sample":  # its route is found, and not pinned
            notes = [note for note in notes if not note.startswith("Its answers are read by")]
        assert not notes, job.title
        assert job.target.version


@pytest.mark.parametrize(("name", "op", "regime", "conforms"), [
    ("transforms3d", "to-quat", "half-turn", True), ("pytransform3d", "to-euler", "first-lock", False),
    ("pytransform3d", "slerp", "half-turn", False), ("pytransform3d", "align", "opposite", False),
    ("pytransform3d", "se-exp", "small", True), ("modern-robotics", "se-exp", "tiny", False),
    ("pytransform3d", "jacobian-inverse", "ordinary", True), ("pytransform3d", "se-jacobian", "ordinary", True),
])  # fmt: skip
def test_the_calibrated_verdicts(name, op, regime, conforms):
    result = quick(name, op=op, regime=regime, euler="ZYX", cases=3000)
    assert result.passed == conforms
    case = result.regimes[0].worst
    assert conforms or witness.worst(result.setup, case.arguments, case.answer)[0] > 32


@pytest.mark.parametrize(("function", "op"), [
    ("jaxlie:SO3.exp", "exp"), ("jaxlie:SO3.log", "log"), ("spatialmath:SO3.EulerVec", "exp"),
    ("spatialmath:SO3.log", "log"),
])  # fmt: skip
def test_real_classes_need_no_wrapper_and_no_flags(function, op):
    (job,) = plan_for(parse_options({"target": function})).jobs
    assert job.operation == op
    assert job.conventions.build or job.conventions.read


def test_the_other_offers():
    assert quick("spatialmath", op="log", dim=2, regime="ordinary").grade == "A"
    assert quick("spatialmath", op="exp", dim=2, regime="ordinary").grade == "A"
    assert quick("kornia.so3", op="jacobian", side="left", regime="ordinary").grade == "A"


def test_default_settings_find_pytorchs_fault_and_its_edge():
    finding = quick("torch.matrix_exp", op="exp", dim=3, regime="small", effort="standard").findings[0]
    assert (finding.grade, finding.place, finding.depends_on) == ("C", "zero", ["batch"])
    # Its threshold is on a sum of entries, so only a turn about a coordinate axis reaches 0.05.
    assert 0.05 / 2**0.5 <= finding.window.high <= finding.extent[0].high == pytest.approx(0.05, rel=0.03)
    assert "on single calls only" in finding.text


def test_the_fault_of_matrix_exp_in_theta_is_put_at_no_place_of_4d():
    regimes = ["small", "round", "delta-zero", "rho-zero-left"]
    places = {finding.place for finding in quick("torch.matrix_exp", op="exp", dim=4, regime=regimes).findings}
    assert "zero" in places
    assert places <= {"zero", None}


@pytest.mark.parametrize(
    ("options", "place"),
    [({"op": "exp", "regime": "tiny"}, "zero"), ({"op": "to-euler", "euler": "ZYX", "cases": 3000}, "gimbal-lock")],
)
def test_romas_thresholds_are_marked_as_documented(options, place):
    result = quick("roma", dim=3, **options)
    finding = next(one for one in result.findings if one.place == place and one.grade in "CF")
    assert "epsilon" in finding.documented
    assert not result.passed


def test_distances():
    assert quick("scipy.rotation", op="distance").grade == "A"
    assert quick("roma:rotmat_geodesic_distance", op="distance", dim=3, regime="half-turn").grade in "CF"


def test_opencv_and_modern_robotics():
    regimes = ["small", "below-half-turn"]
    assert failing(quick("opencv", op="log", regime=regimes)) == set(regimes)
    assert quick("opencv", op="exp", regime="small").grade == "B"
    assert "below-half-turn" in failing(quick("modern-robotics", op="log", regime=regimes))
    finding = quick("modern-robotics", op="exp", regime="tiny").findings[0]
    assert (finding.place, finding.jump) == ("zero", pytest.approx(1e-6, rel=0.01))


@pytest.mark.parametrize("name", ["c", "rust", "eigen", "ceres", "threejs"])
def test_each_example_builds_and_is_graded(name, tmp_path, monkeypatch):
    example = adapters.EXAMPLES[name]
    monkeypatch.chdir(folder := adapters.built(name, tmp_path))
    for options in example.runs:
        with contextlib.closing(Command(example.command, None, 20)) as target:
            for op in options["op"]:
                (probed,) = probe(target, name, op, None, parse_options({"euler": "ZYX"} | options))
                assert not probed.notes
    if not example.library:
        assert rotconform.grade(command=example.command, effort="quick", jobs=1, **example.runs[0]).grade == "A"
    assert not example.library or adapters.version(name, folder)[0].isdigit()


def test_a_command_is_graded_in_the_sequences_that_it_offers(tmp_path, monkeypatch):
    monkeypatch.chdir(adapters.built("threejs", tmp_path))
    options = {"op": "to-euler", "rotation": "matrix", "regime": "first-lock", "effort": "quick", "jobs": 1}
    report = rotconform.grade(command="node rotation.mjs", **options)
    assert {result.conventions.euler for result in report.results} == {
        "".join(axes) for axes in itertools.permutations("XYZ")
    }
    assert report.grade == "F"
