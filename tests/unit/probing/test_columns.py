"""Labelled columns of a file of answers are read by their labels."""

import numpy as np
import pytest
from helpers import quick

from rotconform import reference

ANGLES = np.random.default_rng(0).uniform(-1.2, 1.2, (12, 3))
R = reference.from_euler("ZYX", ANGLES)
MATRIX = [f"m{i}{j}" for i, j in np.ndindex(3, 3)]
YAW, PITCH, ROLL = ANGLES.T


def graded(tmp_path, columns, **options):
    path = tmp_path / "answers.csv"
    np.savetxt(path, np.array(list(columns.values())).T, "%.17g", ",", header=",".join(columns), comments="")
    return quick(None, answers=str(path), dtype="float64", **options)


def grades(result):
    """These inputs are of no regime, so the result itself has no grade."""
    return {regime.grade for regime in result.regimes if regime.cases}


def with_the_matrix(**columns):
    return dict(zip(MATRIX, R.reshape(-1, 9).T, strict=True)) | columns


@pytest.mark.parametrize("order", [("roll", "pitch", "yaw"), ("pitch", "yaw", "roll")])
def test_euler_angles_in_another_order(tmp_path, order):
    angles = {"yaw": YAW, "pitch": PITCH, "roll": ROLL}
    result = graded(tmp_path, with_the_matrix(**{name: angles[name] for name in order}), op="to-euler", euler="ZYX")
    assert grades(result) == {"A"}
    assert "read by their labels" in " ".join(result.notes)


def test_labels_that_are_untrue_are_a_fault(tmp_path):
    columns = with_the_matrix(roll=YAW, pitch=PITCH, yaw=ROLL)
    assert grades(graded(tmp_path, columns, op="to-euler", euler="ZYX")) == {"F"}


def test_a_quaternion_in_any_order(tmp_path):
    w, x, y, z = reference.to_quat(R).T
    assert grades(graded(tmp_path, with_the_matrix(qy=y, qw=w, qz=z, qx=x), op="to-quat")) == {"A"}
