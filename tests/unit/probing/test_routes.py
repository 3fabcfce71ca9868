"""Objects and the rarer shapes of call need no wrapper and no flags."""

import shlex

import pytest
from helpers import cli, quick
from libraries import styles
from pasting import assert_tells_apart

from rotconform.reports import phrases

HARD = {"regime": ["tiny", "half-turn"], "cases": 400}


@pytest.mark.parametrize(("name", "op", "route"), [
    ("Rotation.from_rotvec", "exp", "read by Rotation.as_quat()"), ("Rotation.as_rotvec", "log", "built by Rotation,"),
    ("SO3.exp", "exp", "read by SO3.wxyz"), ("SO3.log", "log", "built by SO3,"),
    ("SE3.Exp", "se-exp", "read by SE3.A"), ("SE3.twist", "se-log", "built by SE3,"),
    ("Quat.slerp", "slerp", "read by Quat.w,x,y,z"),
])  # fmt: skip
def test_a_method_is_graded_by_its_name_and_by_the_route_of_least_error(name, op, route):
    result = quick(f"libraries.styles:{name}", **HARD)
    assert (result.operation, result.grade) == (op, "A")
    assert route in " ".join(result.notes)


def test_a_fault_of_the_only_route_isnt_charged_and_one_of_the_function_is():
    sound = quick(styles.SophusSO3.log, op="log", **HARD)
    assert sound.grade == "A"
    assert "itself errs" in sound.notes[0]
    (finding,) = quick(styles.SophusSO3.rough_log, op="log", **HARD).findings[:1]
    assert (finding.grade, finding.regimes[0]) == ("C", "tiny")


def test_a_builder_that_is_graded_gets_no_excuse():
    assert quick(styles.SO3.from_matrix, op="to-quat", regime="half-turn", cases=1500).grade == "F"


@pytest.mark.parametrize(("function", "op", "convention"), [
    (styles.rotation_matrix, "exp", "homogeneous"), (styles.rotation_from_matrix, "log", "homogeneous"),
    (styles.quat_to_mat, "from-quat", "output"), (lambda v: (styles.parts.rodrigues(v), v), "exp", "read"),
])  # fmt: skip
def test_the_rarer_shapes(function, op, convention):
    result = quick(function, op=op, regime="half-turn", cases=200)
    assert result.grade == "A"
    assert getattr(result.conventions, convention)


def test_the_pasted_test_and_the_rerun_take_the_route():
    result = quick("libraries.styles:SophusSO3.rough_log", regime="tiny", cases=1500)
    assert_tells_apart(result, styles.SophusSO3.rough_log, styles.SophusSO3.log)
    cli(*shlex.split(phrases.replay_command(result, result.findings[0].worst, "tiny"))[1:], status=1)


def test_the_pasted_test_hands_over_an_output_argument():
    def rough(res, quat):
        styles.quat_to_mat(res, styles.parts.flushed(quat, 1e-10))

    assert_tells_apart(quick(rough, op="from-quat", regime="tiny", cases=1500), rough, styles.quat_to_mat)
