import shlex
import subprocess
import sys

import numpy as np
import pytest
import witness
from helpers import cli, quick
from pasting import assert_tells_apart
from planted import PLANTS, distances
from planted.plant import about, rotation
from scipy.spatial.transform import Rotation

import rotconform
from rotconform import oracles, reference

PROGRAM = """
import math, sys
for line in sys.stdin:
    numbers = list(map(float, line.split()))
    q0, q1 = numbers[:4], numbers[4:]
    assert len(q1) == 4
    chords = sorted(math.dist(q0, [sign * x for x in q1]) for sign in (1, -1))
    dot = abs(sum(x * y for x, y in zip(q0, q1)))
    print(2 * math.acos(min(1, dot)) if sys.argv[1] == "arccos" else 4 * math.atan2(*chords))
"""


def test_the_reference_gets_an_a_and_the_oracles_agree_with_arb():
    result = quick(reference.distance, op="distance", dim=3, cases=2000)
    assert (result.grade, result.conventions.arity) == ("A", 2)
    for case in (regime.worst for regime in result.regimes if regime.core):
        true = float(oracles.distance(*np.reshape(case.arguments, (2, 3, 3))))
        assert witness.worst(result.setup, case.arguments, [true])[0] < 2


@pytest.mark.parametrize(("function", "conventions"), [
    (lambda R: Rotation.from_matrix(R).magnitude(), {"arity": 1, "rotation": "matrix"}),
    (lambda q: Rotation.from_quat(q).magnitude(), {"arity": 1, "rotation": "quat-xyzw"}),
    (distances.of_one_quaternion, {"arity": 1, "rotation": "quat-wxyz"}),
    (distances.by_quaternion_chords, {"arity": 2, "rotation": "quat-xyzw"}),
    (lambda a, b: (Rotation.from_rotvec(a).inv() * Rotation.from_rotvec(b)).magnitude(), {"rotation": "rotvec"}),
    (lambda a, b: np.degrees(distances.by_arctan(a, b)), {"degrees": True}),
])  # fmt: skip
def test_conventions_are_probed(function, conventions):
    result = quick(function, op="distance", dim=3, cases=300, regime=["zero", "tiny", "half-turn"])
    assert result.grade == "A"
    assert {name: getattr(result.conventions, name) for name in conventions} == conventions


def test_two_orders_that_are_one_function_are_graded_once():
    (note,) = quick(distances.by_quaternion_chords, op="distance", regime="zero").notes
    assert "the same function as --rotation quat-wxyz" in note


@pytest.mark.parametrize(("name", "regime"), [("arccos", "tiny"), ("long-way-for-minus-q", "zero")])
def test_the_faults_of_the_field_fail(name, regime):
    assert not rotconform.grade(
        PLANTS[f"distance-3d-float64-{name}"].function, op="distance", dim=3, regime=regime, effort="quick"
    ).passed
    assert reference.distance(np.eye(3)) == 0
    assert reference.distance(np.eye(3), rotation(about(1e-8))) == pytest.approx(1e-8, rel=1e-15)


def test_a_pasted_test_tells_them_apart():
    result = quick(distances.by_arccos, op="distance", dim=3, regime="tiny", cases=300)
    assert_tells_apart(result, distances.by_arccos, distances.by_arctan)


@pytest.mark.parametrize(("way", "status"), [("chords", 0), ("arccos", 1)])
def test_as_a_command_and_as_a_file_of_answers(tmp_path, way, status):
    (tmp_path / "angle.py").write_text(PROGRAM)
    program = [sys.executable, "-S", "angle.py", way]
    run = (
        "grade",
        "--command",
        shlex.join(program),
        "--op",
        "distance",
        "--effort",
        "quick",
        "--regime",
        "tiny",
        "--jobs",
        1,
    )
    cli(*run, cwd=tmp_path, status=status)
    export = ("--op", "distance", "--rotation", "quat-wxyz", "--cases", 100, "--csv", "v.csv", "--inputs", "in.txt")
    cli("vectors", *export, cwd=tmp_path, status=0)
    with open(tmp_path / "in.txt") as inputs, open(tmp_path / "out.txt", "w") as outputs:
        subprocess.run(program, stdin=inputs, stdout=outputs, cwd=tmp_path, check=True)
    cli("grade", "--answers", "out.txt", "--vectors", "v.csv", cwd=tmp_path, status=status)


def test_bad_input_to_the_reference():
    with pytest.raises(ValueError, match="3D"):
        reference.distance(np.eye(3), np.eye(4))
