"""The line that is named, and when none is."""

import os
import sys
import time

import numpy as np
import pytest
from helpers import ROOT, cli_report
from libraries import blamed

import rotconform
from rotconform.operations.registry import usual_setup
from rotconform.runs.sources import recipe_for
from rotconform.source.forked import can_fork, in_a_fork
from rotconform.source.instrumented import InstrumentedTarget
from rotconform.source.locate import Failing, source_of

AXES = np.array([[2, 3, 6], [-1, 4, 8], [4, -4, 7], [-2, -6, 9], [6, 6, -7], [-3, 4, 12]])
AXES = AXES / np.linalg.norm(AXES, axis=1, keepdims=True)
SMALL = AXES * np.geomspace(9e-5, 1e-7, 6)[:, None]
MIDDLING = AXES * np.geomspace(9e-4, 3e-4, 6)[:, None]
MIRRORED = np.array([(blamed.sound(axis) @ np.diag([-1.0, 2, 3])).ravel() for axis in AXES])
NEAR_MINUS_ONE = np.array([[-np.sqrt(1 - v @ v), *v] for v in SMALL])
BOTH_SIDES = AXES * np.array([9e-5, 8e-5, 7e-5, 3e-7, 1e-8, 1e-9])[:, None]
NEAR_A_LOCK = np.array([[0.6 * np.cos(t), 0.28 * t, 0.96 * t, 0.8 * np.cos(t)] for t in np.geomspace(3e-8, 1e-6, 6)])
TO_EULER = {"op": "to-euler", "symptom": "backward-error", "rotation": "quat-wxyz", "euler": "ZYZ"}
ZERO = np.zeros((1, 3))
ONE_REGIME = {"op": "exp", "dim": 3, "regime": "tiny", "cases": 200, "effort": "quick", "jobs": 1}
PINNED = {"tangent": "rotvec", "rotation": "matrix", "batch": False}


def source(function, rows, symptom="accuracy", op="exp", copies=None, beside=None, **forms):
    setup = usual_setup(op, 3).but(tangent="rotvec", side="left", **forms)
    failing = Failing(setup, "rounded", symptom, rows)
    recipe = recipe_for(failing, "libraries.blamed:any", "libraries.blamed", copies, beside)
    instrumented = InstrumentedTarget(recipe, function, lambda row: None)
    return source_of(failing, lambda method, *arguments: getattr(instrumented, method)(*arguments))


@pytest.mark.parametrize(
    ("function", "rows", "options", "evidence", "code"),
    [
        (blamed.shortcut, SMALL, {}, "branch", "is_small(np.linalg.norm(v))"),
        (blamed.twice_guarded, SMALL, {}, "branch", "np.linalg.norm(w) < 1e-4"),
        (blamed.Turn.matrix, SMALL, {}, "branch", "0 < np.linalg.norm(v) < cls.__LIMIT"),
        (blamed.where, MIDDLING, {"copies": 2}, "branch", "theta < 1e-2"),
        (blamed.masked, SMALL, {"copies": 2}, "branch", "theta > 1e-4"),
        (blamed.by_its_company, AXES, {"copies": 1, "beside": ZERO[0]}, "branch", "np.any(theta == 0)"),
        (blamed.clamped, MIDDLING, {}, "bypass", "max(theta, 1e-3)"),
        (blamed.padded, MIDDLING, {}, "bypass", "v @ v + 1e-6"),
        (blamed.narrowed, AXES * 1.1, {}, "bypass", "np.float32(theta)"),
        (blamed.slipped, AXES * 1.1, {}, "sign", "np.eye(3) - first * K"),
        (blamed.slipped_a_little, SMALL, {}, "sign", "np.eye(3) - K"),
        (blamed.wrapped, AXES * 1.1, {}, "bypass", "math.fmod(theta, 0.7)"),
        (blamed.signed, MIDDLING, {}, "bypass", "np.sign(np.round(v[0]))"),
        (blamed.relayed, SMALL, {}, "branch", "np.linalg.norm(v) < 1e-4"),
        (blamed.poor_on_both_sides, BOTH_SIDES, {}, "branch", "theta < 1e-4"),
        (blamed.needed_and_wrong, np.vstack([AXES[:3] * 1e-170, MIDDLING[:4]]), {}, "branch", "theta < 2e-3"),
        (blamed.handing_a_zero, AXES, {"symptom": "nan"}, "nan", "direction(np.cross(v, v))"),
        (blamed.repeated, NEAR_A_LOCK, TO_EULER, "rounding", "np.arccos(np.hypot(q[0], q[3]))"),
        (blamed.nearest, MIRRORED, {"op": "project", "symptom": "trace"}, "path", "R[:, 2] = -R[:, 2]  # nearest"),
        (
            blamed.guarded_log,
            NEAR_MINUS_ONE,
            {"op": "log", "symptom": "backward-error", "rotation": "quat-wxyz"},
            "rounding",
            "np.arccos(q[0])",
        ),
        (blamed.left_jacobian, SMALL, {"op": "jacobian"}, "rounding", "1 - cosine"),
        (blamed.not_a_number, ZERO, {"symptom": "nan"}, "nan", "v[:] /= np.linalg.norm(v)"),
        (blamed.raising, ZERO, {"symptom": "exception"}, "exception", "1 / math.hypot(*v)"),
        (blamed.mutating, AXES, {"symptom": "mutation"}, "mutation", "v *= -1  # mutating"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_line_is_named(function, rows, options, evidence, code):
    found = source(function, rows, **options)
    assert (found.line, found.evidence, found.code) == (blamed.LINES[function.__qualname__], evidence, code)
    assert found.file.endswith("libraries/blamed.py")


def test_a_rounding_says_where_its_value_came_from():
    found = source(blamed.left_jacobian, SMALL, op="jacobian")
    assert (found.function, found.origin) == ("left_jacobian", found.line - 1)


@pytest.mark.parametrize(
    ("function", "rows"),
    [
        (blamed.two_faults, SMALL[1::2].tolist() * 2 + SMALL[:1].tolist()),
        (blamed.wrong_constant, AXES),
        (blamed.no_better_if_moved, np.vstack([BOTH_SIDES, AXES[0] * 4e-6])),
        (blamed.sees_its_code, SMALL),
        (blamed.shortcut, SMALL[:1]),
        (blamed.shortcut, AXES),
    ],
    ids=["the inputs disagree", "no experiment helps", "both sides poor", "other answers", "one input", "no failure"],
)
def test_nothing_is_named(function, rows):
    assert source(function, np.array(rows)) is None


def test_an_experiment_that_never_ends_is_given_up():
    assert source(blamed.endless_otherwise, SMALL).line == blamed.LINES["shortcut"]


def test_the_functions_get_their_own_code_back():
    before = blamed.shortcut.__code__, blamed.is_small.__code__
    assert source(blamed.shortcut, SMALL)
    assert blamed.shortcut.__code__ is before[0]
    assert blamed.is_small.__code__ is before[1]


@pytest.mark.skipif(not can_fork(), reason="needs fork")
def test_a_fork_that_hangs_or_dies_gives_nothing():
    assert in_a_fork(lambda starting: os.getpid(), 20) not in (None, os.getpid())
    assert in_a_fork(lambda starting: time.sleep(60), 0.05) is None
    assert in_a_fork(lambda starting: sys.exit(3), 20) is None


@pytest.mark.skipif(not can_fork(), reason="needs fork")
def test_a_source_changes_nothing_else_in_a_report():
    (with_it,) = rotconform.grade(blamed.shortcut, **ONE_REGIME, **PINNED).results
    (without,) = rotconform.grade(blamed.shortcut, source=False, **ONE_REGIME, **PINNED).results
    assert with_it.findings[0].source.line == blamed.LINES["shortcut"]
    assert not any(finding.source for finding in without.findings)
    assert (with_it.grade, with_it.regimes) == (without.grade, without.regimes)


def test_a_project_is_left_as_it_was(tmp_path):
    package = tmp_path / "src" / "turns"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("from .core import shortcut\n")
    (package / "core.py").write_bytes((ROOT / "tests/libraries/blamed.py").read_bytes())
    before = sorted(tmp_path.rglob("*"))
    flags = [word for name, value in ONE_REGIME.items() for word in (f"--{name}", value)]
    environment = {"PYTHONPATH": str(package.parent), "PYTHONDONTWRITEBYTECODE": "1"}
    report = cli_report("turns:shortcut", *flags, "--no-batch", cwd=tmp_path, env=environment, status=1)
    found = report["results"][0]["findings"][0]["source"]
    assert (found["file"], found["line"]) == ("src/turns/core.py", blamed.LINES["shortcut"])
    assert sorted(tmp_path.rglob("*")) == before
