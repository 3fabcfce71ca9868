"""float16 and bfloat16, with NumPy alone."""

import json
import sys

import numpy as np
import pytest
from helpers import cli
from hypothesis import given
from hypothesis import strategies as st
from properties import quickly

import rotconform
from rotconform import reference, strategies
from rotconform.basics.precision import PRECISIONS
from rotconform.operations.registry import OPERATIONS, PLAIN_OPERATIONS
from rotconform.testing import assert_conforms, ratio

both_types = pytest.mark.parametrize("dtype", ["float16", "bfloat16"])
FEW = {"effort": "quick", "cases": 1500, "dim": 3, "source": False}
_TAKES_ROTATIONS = ("log", "to-quat", "to-euler", "slerp", "distance", "se-log", "compose", "invert", "apply")


def rounding(op, dtype):
    """The reference, in float32, which refuses a matrix as far from orthogonal as these are."""
    function = getattr(reference, {"angle": "angle_between", "convert": "from_mrp"}.get(op, op).replace("-", "_"))

    def tidied(x):
        if op in _TAKES_ROTATIONS and x.ndim == 3:
            for _ in range(2):
                R = x[:, :3, :3]
                R -= R @ (R.swapaxes(1, 2) @ R - np.eye(3, dtype=x.dtype)) / 2
        return x

    def rounded(*arguments):
        is_narrow = np.asarray(arguments[0]).dtype != np.float64
        own = [tidied(np.array(one, np.float32 if is_narrow else None)) for one in arguments]
        answer = function(*(["ZYX"] if "euler" in op else []), *own)
        if not is_narrow:
            return answer
        parts = answer if isinstance(answer, tuple) else [answer]
        parts = tuple(PRECISIONS[dtype].nearest(np.asarray(part, float)) for part in parts)
        return parts if isinstance(answer, tuple) else parts[0]

    return rounded


@quickly(200)
@given(st.floats(allow_nan=False, allow_infinity=False, width=32))
def test_bfloat16_is_the_upper_half_of_a_float32_rounded_to_even(number):
    bits = int(np.float32(number).view(np.uint32))
    rounded = np.uint32((bits + 0x7FFF + (bits >> 16 & 1)) & 0xFFFF0000).view(np.float32)
    assert PRECISIONS["bfloat16"].read(np.array(number)) == rounded


@both_types
@pytest.mark.parametrize("op", PLAIN_OPERATIONS)
def test_code_that_works_in_float32_and_rounds_gets_an_a(op, dtype):
    pins = {"euler": "ZYX"} if "euler" in op else {}
    pins |= {"rotation": "mrp", "to": "matrix"} if op == "convert" else {}
    pins |= {"tangent": "skew"} if "tangent" in OPERATIONS[op].uses else {}
    report = rotconform.grade(rounding(op, dtype), op=op, dtype=dtype, batch_only=True, **FEW, **pins)
    assert {(result.grade, result.dtype) for result in report.results} == {("A", dtype)}
    assert "°, passes" in report.results[0].caveats[-1]


@both_types
def test_an_arccosine_fails_and_there_is_no_c(dtype):
    def distance(A, B):
        nearest = PRECISIONS[dtype].nearest if A.dtype != np.float64 else np.asarray
        trace = nearest(np.sum(nearest(np.asarray(A, float) * B), axis=(-2, -1)))
        return nearest(np.arccos(np.clip(nearest(trace - 1) / 2, -1, 1)))

    (result,) = rotconform.grade(distance, op="distance", dtype=dtype, **FEW | {"cases": 6000}).results
    assert result.grade == "F"
    assert result.findings[0].place in ("zero", "half-turn")


@both_types
def test_a_tenfold_regression_fails_a_baseline(dtype, tmp_path):
    def off_by(ulps):
        def distance(R):
            right = reference.distance(np.eye(3), reference.project(np.asarray(R, float)))
            return right + (R.dtype != np.float64) * (right < 1) * ulps * PRECISIONS[dtype].epsilon

        return distance

    options = {"op": "distance", "dtype": dtype, "baseline": tmp_path / "baseline.json", **FEW}
    assert rotconform.grade(off_by(14), update_baseline=True, **options).grade == "F"
    assert rotconform.grade(off_by(14), seed=1, **options).passed
    assert not rotconform.grade(off_by(140), **options).passed


def test_what_computes_in_float16_is_graded_only_on_request():
    def exp(S):
        return reference.exp(np.asarray(S, np.float32)).astype(np.float16)

    with pytest.raises(rotconform.GradingError, match="pass --dtype float16"):
        rotconform.grade(exp, **FEW)
    assert rotconform.grade(exp, dtype="float16", **FEW).grade == "A"


@pytest.mark.parametrize(("op", "words"), [("sample", "sampler isn't graded"), ("exp-hessian", "PyTorch or JAX")])
def test_what_is_not_graded_is_refused(op, words):
    with pytest.raises(rotconform.GradingError, match=words):
        rotconform.grade(reference.random_rotation, op=op, dtype="float16", framework="numpy")


@both_types
def test_vectors_and_their_answers(dtype, tmp_path):
    cli("vectors", "--dim", 2, "--tangent", "angle", "--dtype", dtype, "--cases", 200, "--json", "v.json", cwd=tmp_path)
    angles = np.array([vector["input"] for vector in json.loads((tmp_path / "v.json").read_text())["vectors"]])
    for error, status in ((0, 0), (0.2, 1)):
        turned = angles + error * (np.abs(angles) < 0.5)
        answers = PRECISIONS[dtype].nearest(
            np.hstack([np.cos(turned), -np.sin(turned), np.sin(turned), np.cos(turned)])
        )
        np.savetxt(tmp_path / "a.txt", np.hstack([angles, answers]), "%.5g")
        assert dtype in cli("grade", "--answers", "a.txt", "--vectors", "v.json", status=status, cwd=tmp_path).stdout


def test_a_command_that_has_only_half_precision(tmp_path):
    (tmp_path / "half.py").write_text(
        "import math, struct, sys\n"
        "half = lambda x: struct.unpack('e', struct.pack('e', x))[0]\n"
        "for line in sys.stdin:\n"
        "    (x,) = (half(float(word)) for word in line.split())\n"
        "    print(*(f'{half(y):.5g}' for y in (math.cos(x), -math.sin(x), math.sin(x), math.cos(x))))\n"
    )
    command = f"{sys.executable} -S {tmp_path / 'half.py'}"
    options = {"dim": 2, "tangent": "angle", "regime": ["ordinary", "round"], "effort": "quick", "jobs": 1}
    assert rotconform.grade(command=command, op="exp", dtype="float16", **options).grade == "A"


@quickly(20)
@given(strategies.skews(dtype="float16", max_angle=1))
def test_an_assertion_has_the_limit_of_its_type(S):
    R = reference.exp(S.astype(np.float32)).astype(np.float16)
    assert_conforms("exp", S, answer=R)
    off = R + np.float16(16 * 2.0**-10)
    assert 8 < ratio("exp", S, answer=off) < 32
    with pytest.raises(AssertionError, match="where 8 passes"):
        assert_conforms("exp", S, answer=off)
