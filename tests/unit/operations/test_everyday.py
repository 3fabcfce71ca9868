"""The conversions, slerp, align and project."""

import functools
import math

import numpy as np
import pytest
from helpers import quick
from planted import conversions, parts, paths
from scipy.spatial.transform import Rotation

import rotconform
from rotconform import oracles, reference
from rotconform.options.options import Options
from rotconform.oracles._sequences import SEQUENCES
from rotconform.probing.probe import probe
from rotconform.targets.connection import InProcess


def probed(function, op, **pins):
    return probe(InProcess(function), "it", op, None, Options(**pins))


def as_euler(sequence, degrees, R):
    return Rotation.from_matrix(R).as_euler(sequence, degrees=degrees)


def from_euler(sequence, degrees, angles):
    return Rotation.from_euler(sequence, angles, degrees=degrees).as_matrix()


@pytest.mark.parametrize("degrees", [False, True])
def test_all_24_sequences_are_recognised_in_both_directions(degrees):
    pins = {"rotation": "matrix", "batch": False, "arguments": "natural"}
    for name in SEQUENCES:
        functions = {
            "to-euler": functools.partial(as_euler, name, degrees),
            "from-euler": functools.partial(from_euler, name, degrees),
        }
        for op, function in functions.items():
            (found,) = probed(function, op, **pins)
            conventions = found.setup.conventions
            assert (conventions.euler, conventions.degrees, conventions.transposed) == (name, degrees, False)


@pytest.mark.parametrize(("function", "op", "conventions"), [
    (conversions.by_outer_product, "from-quat", {"rotation": "quat-xyzw", "calls": "both"}),
    (lambda q: np.transpose(conversions.by_entries(q)), "from-quat", {"rotation": "quat-wxyz", "transposed": True}),
    (conversions.written_out, "from-euler", {"euler": "xyz", "arguments": "scalars"}),
    (conversions.zxz_by_half_angles, "to-euler", {"euler": "ZXZ", "rotation": "quat-wxyz"}),
    (lambda a, b: parts.log(paths.by_frames(b, a)), "align", {"rotation": "rotvec", "transposed": True}),
])  # fmt: skip
def test_conventions_need_no_flags(function, op, conventions):
    (found,) = probed(function, op)
    assert {name: getattr(found.setup.conventions, name) for name in conventions} == conventions


def test_a_fault_of_some_sequences_is_told_once():
    def to_euler(sequence, R):
        angles = reference.to_euler(sequence, R)
        at_a_pole = np.abs(angles[..., 1:2] + math.pi / 2) < 1e-9
        return np.where(at_a_pole & (sequence in ("ZYX", "YXZ", "XZY")), -angles, angles)

    report = rotconform.grade(to_euler, op="to-euler", regime="second-lock", effort="quick")
    assert [result.conventions.euler for result in report.results] == list(SEQUENCES)
    assert {result.conventions.euler for result in report.results if not result.passed} == {"ZYX", "YXZ", "XZY"}
    page = rotconform.render(report, "markdown")
    assert page.count("### Finding") == 1
    assert "That is in ZYX. These fail there too: YXZ, XZY." in page
    assert "on 1 finding" in page


def test_a_slerp_that_follows_the_signs_can_say_so():
    def slerp(q0, q1, t):
        return paths.by_chords(q0, q1, t, sign=np.ones_like)

    options = {"op": "slerp", "regime": "ordinary", "cases": 2000}
    assert quick(slerp, any_branch=True, **options).passed
    assert not quick(paths.chords_with(), any_branch=True, **options).passed


def test_either_way_is_right_at_a_half_turn():
    assert quick("scipy.rotation", op="slerp", regime=["symmetric-half-turn", "half-turn"]).grade == "A"


def test_project_may_refuse_a_reflection_but_not_a_noisy_rotation():
    def refusing(M, least):
        if np.linalg.det(M) <= least:
            raise ValueError("refused")
        return paths.by_kabsch(M)

    options = {"op": "project", "dim": 3, "regime": ["reflection", "near-rotation"], "cases": 1000}
    assert quick(lambda M: refusing(M, 0), **options).passed
    assert not quick(lambda M: refusing(M, 0.99), **options).passed


@pytest.mark.parametrize(("function", "op", "check"), [
    (lambda R: conversions.by_what_is_left(R) + np.array([4 * math.pi, 0, 0]), "to-euler", "range"),
    (lambda a, b: paths.by_frames(a, b), "align", "shortest"),
    (lambda a, b: reference.align(a, b) @ (np.eye(3) - 2 * np.outer(*[paths.across(a)] * 2)), "align", "determinant"),
    (lambda M: reference.project(M) @ parts.rodrigues(np.array([1e-9, 0, 0])), "project", "symmetry"),
    (lambda q0, q1, t: paths.by_chords(q0, q1, t) * (1 + 1e-12), "slerp", "orthogonality"),
])  # fmt: skip
def test_each_check_can_fail(function, op, check):
    result = quick(function, op=op, dim=3, regime="ordinary", cases=300)
    assert result.regimes[0].ratios[check] > 32


@pytest.mark.parametrize(("call", "message"), [
    (lambda: reference.from_quat([0, 0, 0, 0]), "must not be zero"),
    (lambda: reference.from_quat([1, 0, 0]), "4 components"),
    (lambda: reference.to_quat(np.eye(4)), "3D rotation"),
    (lambda: reference.to_euler("XXY", np.eye(3)), "one of the 24"),
    (lambda: reference.from_euler("xyz", [0, np.nan, 0]), "finite"),
    (lambda: reference.slerp(np.eye(3), -np.eye(3), 0.5), "reflection"),
    (lambda: reference.align([0, 0, 0], [1, 0, 0]), "a must not be zero"),
    (lambda: reference.project(np.ones((2, 3))), "square"),
])  # fmt: skip
def test_bad_input_to_the_reference(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_oracle_of_project_takes_singular_matrices():
    assert oracles.largest_trace([[0, 0, 0], [0, 0, 3], [0, 4, 0]]) == 7
