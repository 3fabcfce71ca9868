"""Each operation beyond exp and log: its oracles, and every way in and out."""

import json
import sys

import agreement
import numpy as np
import pytest
import witness
from helpers import cli, quick
from hypothesis import given, settings
from pasting import assert_tells_apart
from planted import PLANTS

import rotconform
from rotconform import reference, strategies
from rotconform.offline.vectors import make_vectors, sweep_rows
from rotconform.operations.oracle import EXACT
from rotconform.operations.registry import OPERATIONS, regimes_of, signature_of, usual_setup
from rotconform.operations.trial import check
from rotconform.options.options import Options
from rotconform.runs.replay import replay
from rotconform.targets.connection import InProcess
from rotconform.targets.scheduler import Connections

# A planted fault, its sound twin, and a regime that tells them apart.
TWINS = {
    "to-quat": ("identity-below", "largest-row", "tiny"),
    "from-quat": ("identity-below", "normalising", "tiny"),
    "to-euler": ("early-lock", "what-is-left", "first-lock"),
    "from-euler": ("identity-below", "product", "tiny"),
    "slerp": ("plain-lerp", "chords", "small"),
    "align": ("identity-below", "axis-and-angle", "parallel"),
    "project": ("padded-scale", "svd", "scaled"),
    "jacobian-inverse": ("identity-below", "coefficients", "tiny"),
    "se-exp": ("v-alone-below", "textbook", "tiny"),
    "se-log": ("t-alone-below", "textbook", "tiny"),
    "se-jacobian": ("first-order-below", "textbook", "tiny"),
    "se-jacobian-inverse": ("first-order-below", "textbook", "tiny"),
}
PROGRAM = """
import os, sys
import numpy as np
from rotconform import reference
if (os.environ["ROTCONFORM_OP"], os.environ["ROTCONFORM_EULER"]) not in (("to-euler", "ZYX"), ("to-euler", "zxz")):
    sys.exit(1)
np.savetxt(sys.stdout, reference.to_euler(os.environ["ROTCONFORM_EULER"], np.loadtxt(sys.stdin).reshape(-1, 3, 3)))
"""
each_operation = pytest.mark.parametrize("op", TWINS)


def of_the_reference(op, dim=3):
    pins = {"tangent": "skew", "rotation": "quat-wxyz" if "quat" in op else "matrix"}
    setup = usual_setup(op, dim, **pins).but(naming="first" if "euler" in op else None)
    return setup, InProcess(getattr(reference, op.replace("-", "_")))


@pytest.mark.parametrize(("op", "dim"), [*((op, 3) for op in TWINS), ("se-exp", 2), ("se-log", 2), ("project", 5)])
def test_the_oracles_agree_with_each_other_and_with_arb(op, dim):
    setup, target = of_the_reference(op, dim)
    for regime, rows in sweep_rows(setup, 0, 1):
        if regime.core:
            assert agreement.disagreement(op, dim, regime.name, 2) < 1e-3
            answers = target.run(setup, rows[:1], True)
            ours = check(OPERATIONS[op].cases(setup, rows[:1], regime.quality), answers, EXACT).severity()[0]
            assert ours < 32
            assert witness.worst(setup, rows[0].tolist(), answers.rows[0].tolist())[0] == pytest.approx(
                ours, abs=1 if op == "se-log" else 0.01
            )


@each_operation
def test_a_finding_is_replayed_pasted_plotted_and_known_to_a_baseline(op, tmp_path):
    faulty, sound = (PLANTS[f"{op}-3d-float64-{name}"].function for name in TWINS[op][:2])
    options = {"op": op, "dim": 3, "regime": TWINS[op][2], "effort": "quick", "cases": 3000, "source": False}
    report = rotconform.grade(faulty, baseline=tmp_path / "baseline.json", update_baseline=True, **options)
    (tmp_path / "report.json").write_text(rotconform.render(report, "json"))
    (result,) = rotconform.load_report(tmp_path / "report.json").results
    finding = result.findings[0]
    assert (finding.verdict, result.passed) == ("known", True)
    assert 'class="band"' in rotconform.render(report, "html")
    assert_tells_apart(result, faulty, sound)
    for function, verdict in ((faulty, "failed"), (sound, "passed")):
        assert replay(result, TWINS[op][2], finding.worst.arguments, [], Connections(function)).verdict == verdict


@each_operation
def test_vectors_go_out_and_answers_come_back(op, tmp_path):
    setup, target = of_the_reference(op)
    pins = {name: getattr(setup.conventions, name) for name in OPERATIONS[op].open_conventions}
    vectors = make_vectors(Options(op=(op,), cases=30).but(**pins))
    (tmp_path / "vectors.json").write_text(vectors.json())
    outputs = target.run(setup, np.array([vector.input for vector in vectors.vectors]), True).rows
    for scale, passed in ((1, True), (1 + 1e-9, False)):
        np.save(tmp_path / "answers.npy", outputs * scale)
        assert rotconform.grade(answers=tmp_path / "answers.npy", vectors=tmp_path / "vectors.json").passed == passed


def test_a_command_is_told_the_sequence(tmp_path):
    (tmp_path / "angles.py").write_text(PROGRAM)
    flags = (
        "--op",
        "to-euler",
        "--rotation",
        "matrix",
        "--euler",
        "zxz",
        "--regime",
        "first-lock",
        "--effort",
        "quick",
    )
    done = cli("grade", "--command", f"{sys.executable} angles.py", *flags, "--json", "-", cwd=tmp_path, status=0)
    assert [result["conventions"]["euler"] for result in json.loads(done.stdout)["results"]] == ["zxz"]


@each_operation
def test_the_strategies_give_what_the_reference_takes(op):
    setup, _ = of_the_reference(op)
    assert strategies.regime_names(op, extended=True) == [regime.name for regime in regimes_of(setup)]

    @settings(max_examples=5, derandomize=True, database=None, deadline=None)
    @given(strategies.arguments(op, regime="ordinary", dtype="float32"))
    def takes(values):
        assert all(value.dtype == np.float32 for value in values)
        assert np.isfinite(getattr(reference, op.replace("-", "_"))(*signature_of(setup).leading, *values)).all()

    takes()


def test_op_all_adds_to_a_name_and_the_default_doesnt_change():
    narrow = ("--regime", "ordinary", "--cases", 100, "--effort", "quick", "--jobs", 1)
    usual = cli("grade", "scipy.rotation", *narrow, "--json", "-", status=0)
    assert [result["operation"] for result in json.loads(usual.stdout)["results"]] == ["exp", "log"]
    assert usual.stderr.splitlines()[-1].startswith("--op all would add to-quat, from-quat, to-euler")
    assert quick(reference.slerp, op="all", dim=3, regime="zero", cases=100).operation == "slerp"
