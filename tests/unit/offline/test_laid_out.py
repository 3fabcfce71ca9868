"""Planes, pairs and rotors in a layout of their own, through the scan, a baseline, a command and files."""

import sys

import numpy as np
import pytest
from helpers import quick
from libraries import laid_out

import rotconform
from rotconform import GradingError
from rotconform.offline.vectors import make_vectors
from rotconform.options.options import Options

PLANES = {"tangent": "planes", "planes": "23,31,12,14,24,34"}
PAIR = {"rotation": "quat-pair", "pair": "right-left", "components": "xyzw-wxyz"}
ROTOR = {"rotation": "rotor", "blades": "s,23,31,12,14,24,34,1234"}
FUNCTIONS = {
    "planes_to_rotation": ("exp", PLANES),
    "planes_to_quaternion_pair": ("exp", PLANES | PAIR),
    "bivector_to_rotor": ("exp", PLANES | ROTOR | {"halved": True}),
    "quaternion_pair_to_matrix": ("from-quat", PAIR),
    "rotor_to_matrix": ("from-quat", ROTOR),
}
NARROW = {"regime": "ordinary", "cases": 30, "effort": "quick", "jobs": 1, "source": False}


def exported(folder, name, dtype="float64", **flags):
    """Writes vectors, and the function's answers to them, alone and after their inputs."""
    vectors = make_vectors(Options(op=(FUNCTIONS[name][0],), dim=(4,), dtype=(dtype,), cases=30).but(**flags))
    (folder / "vectors.json").write_text(vectors.json())
    (folder / "vectors.csv").write_text(vectors.csv())
    inputs = np.array([vector.input for vector in vectors.vectors])
    outputs = np.array([getattr(laid_out, name)(row.astype(dtype)).ravel() for row in inputs])
    np.savetxt(folder / "outputs.txt", outputs)
    np.savetxt(folder / "rows.txt", np.hstack([inputs, outputs]))
    return {"answers": folder / "outputs.txt", "vectors": folder / "vectors.json"}


@pytest.mark.parametrize(("name", "dtype"), [
    ("planes_to_rotation", "float32"), ("planes_to_quaternion_pair", "float64"), ("bivector_to_rotor", "float32"),
    ("quaternion_pair_to_matrix", "float32"), ("rotor_to_matrix", "float64"),
])  # fmt: skip
def test_vectors_carry_their_layout(tmp_path, name, dtype):
    op, flags = FUNCTIONS[name]
    files = exported(tmp_path, name, dtype, **flags)
    by_json = quick(None, **files)
    by_csv = quick(None, answers=files["answers"], vectors=tmp_path / "vectors.csv", **flags)
    by_rows = quick(None, answers=tmp_path / "rows.txt", op=op, dim=4, cases=30, **flags)
    assert {(result.dtype, result.grade) for result in (by_json, by_csv, by_rows)} == {(dtype, "A")}
    assert {flag: getattr(by_json.conventions, flag) for flag in flags} == flags


def test_answers_in_a_layout_that_was_never_declared_get_no_grade(tmp_path):
    files = exported(tmp_path, "planes_to_rotation", tangent="planes")
    with pytest.raises(GradingError, match="wrong in the usual layout, which is --planes 12,13,14,23,24,34"):
        quick(None, **files)
    with pytest.raises(GradingError, match="weren't exported with --planes 23,31"):
        quick(None, **files, **PLANES)
    assert quick(None, **files, planes="12,13,14,23,24,34").grade == "F"


def test_the_layout_of_the_outputs_may_be_declared_after_the_export(tmp_path):
    files = exported(tmp_path, "planes_to_quaternion_pair", **PLANES)
    with pytest.raises(GradingError, match="--rotation quat-pair"):
        quick(None, **files)
    assert quick(None, **files, **PAIR).grade == "A"


def test_a_conversion_in_4d_is_of_pairs_when_it_comes_back_too(tmp_path):
    layout = {"pair": "right-left", "components": "xyzw-wxyz"}
    exported(tmp_path, "quaternion_pair_to_matrix", **layout)
    assert quick(None, answers=tmp_path / "rows.txt", op="from-quat", dim=4, cases=30, **layout).grade == "A"


def test_a_scan_finds_the_layouts_and_a_baseline_pins_them(tmp_path, monkeypatch):
    include = ["planes_to_rotation", "quaternion_pair_to_matrix", "rotor_to_matrix"]
    options = NARROW | {"include": include, "dtype": ["float64", "float32"], "baseline": tmp_path / "baseline.json"}
    results = rotconform.grade(laid_out.__file__, update_baseline=True, **options).results
    assert [result.grade for result in results] == ["A"] * 6
    for result in results:
        flags = FUNCTIONS[result.target.function.rpartition(":")[2]][1]
        assert {flag: getattr(result.conventions, flag) for flag in flags} == flags
    # That moves two planes, which a pair doesn't have.
    monkeypatch.setenv("LAID_OUT", "relaid")
    results = rotconform.grade(laid_out.__file__, **options).results
    assert [result.passed for result in results] == [False, False, True, True, False, False]


def test_the_layout_of_a_command_is_found():
    command = f"{sys.executable} {laid_out.__file__} rotor_to_matrix float32"
    result = quick(None, command=command, op="from-quat", dim=4, rotation="rotor", **NARROW)
    assert (result.dtype, result.conventions.blades, result.grade) == ("float32", ROTOR["blades"], "A")
