"""A baseline pins conventions: each change of one fails, with a sentence that names it."""

import json

import pytest

import rotconform

LIBRARY = """
import os
import numpy as np
from rotconform import reference

def _is(change):
    return change in os.environ.get("CHANGED", "").split()

def rotvec_to_matrix(v):
    R = reference.exp(reference.from_rotvec(np.reshape(v, 3)))
    return R.T if _is("inverse") else R.astype("float32") if _is("single") else R

def euler_to_matrix(e):
    e = np.radians(np.reshape(e, 3)) if _is("degrees") else np.reshape(e, 3)
    return reference.from_euler("ZXY" if _is("sequence") else "ZYX", e)

def matrix_to_quat(R):
    return np.roll(reference.to_quat(np.reshape(R, (3, 3))), -1 if _is("order") else 0)

def quat_to_rotvec(q):
    q = np.reshape(q, 4) * (1 if _is("long") or q[0] >= 0 else -1)
    sine = np.hypot.reduce(q[1:])
    return q[1:] * (2 * np.arctan2(sine, q[0]) / sine if sine else 0)
"""
BRIEFLY = {"baseline": "baseline.json", "regime": "ordinary", "cases": 200, "jobs": 1, "source": False}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pins")
    (folder / "mine.py").write_text(LIBRARY)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert len(rotconform.grade("mine", update_baseline=True, **BRIEFLY).results) == 4
    return folder


@pytest.fixture
def project(recorded, tmp_path, monkeypatch):
    for name in ("mine.py", "baseline.json"):
        (tmp_path / name).write_text((recorded / name).read_text())
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(("changes", "sentences"), [
    ("inverse degrees order long", {
        "rotvec_to_matrix": "--no-transposed has become --transposed",
        "euler_to_matrix": "--no-degrees has become --degrees",
        "matrix_to_quat": "--rotation quat-wxyz has become --rotation quat-xyzw",
        "quat_to_rotvec": "--no-any-branch has become --any-branch",
    }),
    ("single sequence", {
        "rotvec_to_matrix": "float64 has become float32",
        "euler_to_matrix": "--euler ZYX has become --euler ZXY",
    }),
])  # fmt: skip
def test_each_change_fails_a_module_and_a_function_named_directly(project, monkeypatch, changes, sentences):
    monkeypatch.setenv("CHANGED", changes)
    report = rotconform.grade("mine.py", **BRIEFLY)
    told = {text.partition(" ")[0].rpartition(":")[2]: text for text in report.changed}
    assert (report.passed, set(told)) == (False, set(sentences))
    for name, sentence in sentences.items():
        assert sentence in told[name]
        alone = rotconform.grade(f"mine:{name}", **BRIEFLY)
        assert not alone.passed
        assert sentence in alone.changed[0]
    assert 'message="changed"' in rotconform.render(report, "junit")


def test_an_update_accepts_a_change_and_says_so(project, monkeypatch):
    monkeypatch.setenv("CHANGED", "order")
    whole = BRIEFLY | {"regime": (), "include": "matrix_to_quat"}
    with pytest.raises(rotconform.GradingError, match="without --regime"):
        rotconform.grade("mine", update_baseline=True, **BRIEFLY)
    (told,) = rotconform.grade("mine", update_baseline=True, **whole).updates
    assert told.startswith("loosened mine:matrix_to_quat to-quat 3D float64: --rotation quat-wxyz has become")
    assert len(json.loads((project / "baseline.json").read_text())["entries"]) == 4
    assert rotconform.grade("mine", **BRIEFLY).passed


def test_a_flag_that_would_excuse_more_is_a_change_too(project):
    report = rotconform.grade("mine:rotvec_to_matrix", max_angle=2.0, **BRIEFLY)
    assert (report.passed, report.changed[0].partition(": ")[2]) == (False, "no --max-angle has become --max-angle 2.0")
