"""A fault doesn't choose its own excuse, and a sound function in an unknown convention is never accused."""

import functools
import shlex

import pytest
from helpers import cli, cli_report
from libraries import misleading

import rotconform
from rotconform.probing.claims import claimed_by

SMALL = {"effort": "quick", "cases": 1, "jobs": 1, "source": False}


@functools.cache
def graded(name):
    # A bias shows only in many draws.
    cases = 500 if name.startswith("random") else 1
    return rotconform.grade("libraries.misleading", include=name, **SMALL | {"cases": cases})


def grades(name):
    return [(result.operation, result.dim, result.grade) for result in graded(name).results]


@pytest.mark.parametrize(
    ("name", "op"),
    [("compose_poses", "compose"), ("invert_rigid", "invert"), ("transform_point", "apply"), ("__mul__", "compose")],
)
def test_a_right_rotation_with_a_wrong_translation_is_an_f(name, op):
    (result,) = graded(name).results
    assert (result.operation, result.grade, result.conventions.pose) == (op, "F", "homogeneous")
    assert "its matrices are taken for poses" in result.caveats


def test_a_class_whose_matrices_are_poses_has_its_translation_graded():
    (result,) = graded("inverse_transformation").results
    assert (result.grade, result.conventions.pose, result.caveats) == ("A", "homogeneous", [])


@pytest.mark.parametrize("name", ["rotation_chain", "transform_direction", "invert_pose", "interpolate_poses"])
def test_where_no_translation_is_graded_the_row_says_so_and_there_is_no_4d_grade(name):
    (result,) = graded(name).results
    assert (result.dim, result.grade) in [(3, "A"), (3, "B")]
    assert "the translation wasn't graded" in result.caveats


def test_the_user_may_say_that_only_rotations_are_meant():
    (result,) = rotconform.grade(misleading.compose_poses, op="compose", homogeneous=True, **SMALL).results
    assert (result.grade, result.conventions.pose) == ("A", None)


@pytest.mark.parametrize(("name", "op"), [("rotate_vector", "apply"), ("quaternion_multiply", "compose")])
def test_a_changed_length_is_an_f_in_any_convention(name, op):
    assert grades(name) == [(op, 3, "F")]


@pytest.mark.parametrize("name", ["rotate_point", "quaternion_product"])
def test_a_sound_function_in_an_unknown_convention_is_only_suspect(name):
    (suspect,) = (one for one in graded(name).ungraded if one.outcome != "not-tried")
    assert (graded(name).results, suspect.outcome) == ([], "suspect")
    assert "The nearest is --op" in suspect.reason or "None is near" in suspect.reason
    assert " it gave (" in suspect.reason


def test_a_slerp_of_quaternions_that_broadcasts_is_no_slerp_of_matrices():
    assert grades("slerp") == [("slerp", 3, "A")]


@pytest.mark.parametrize("name", ["expm_above_2d", "RotationGroup.exp"])
def test_an_exception_that_nobody_meant_is_an_f_where_any_dimension_is_promised(name):
    assert grades(name) == [("exp", 2, "A"), *(("exp", dim, "F") for dim in (3, 4, 5, 6))]


def test_a_refusal_of_a_dimension_is_on_the_row():
    (result,) = graded("expm_of_the_plane").results
    assert (result.grade, result.caveats) == ("A", ["not graded in 3D and 4D, where it gives no answer"])


@pytest.mark.parametrize("name", ["random_rotation", "random_so"])
def test_a_sampler_is_graded_in_the_dimensions_where_it_gives_no_rotations(name):
    assert grades(name) == [("sample", 2, "A"), ("sample", 3, "F"), ("sample", 4, "F")]


def test_each_form_of_input_is_graded():
    first, second = graded("rodrigues").results
    assert (first.form, first.grade, second.form, second.grade) == ("", "A", "axis-angle", "F")


def test_the_inverse_of_a_jacobian_has_no_row():
    with pytest.raises(rotconform.GradingError, match="may not be meant as that"):
        graded("jacobian_inverse")


@pytest.mark.parametrize("name", ["compose_poses", "rotate_vector", "expm_above_2d", "rodrigues"])
def test_a_function_gets_the_same_f_when_it_is_named_and_when_it_is_rerun(name):
    flags = ("--cases", 1, "--jobs", 1, "--no-source")
    failing = next(result for result in graded(name).results if result.grade == "F")
    (alone,) = cli_report(*shlex.split(failing.rerun)[2:], *flags, status=1)["results"]
    named = rotconform.grade(f"libraries.misleading:{name}", **SMALL).results
    assert (alone["dim"], alone["grade"]) == (failing.dim, "F")
    assert [(result.operation, result.dim, result.grade) for result in named] == grades(name)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("exp_backwards", "it turns the other way from the paper's"),
        ("exp_with_one_sign_wrong", "plane 24 has the other sign from the rest, which no common layout has"),
        ("exp_in_float32", "float64 in and float32 out"),
        ("random_rotation", "it isn't uniform: too many small angles"),
    ],
)
def test_what_excuses_an_a_is_on_its_row_in_every_format(tmp_path, name, words):
    report = graded(name)
    (tmp_path / "report.json").write_text(rotconform.render(report, "json"))
    rows = [line for line in cli("report", "report.json", cwd=tmp_path).stdout.splitlines() if line.startswith("  A")]
    assert words in rows[0]
    assert any(line.startswith("|") and words in line for line in rotconform.render(report, "markdown").splitlines())
    assert f"<em>{words}</em>".replace("'", "&#39;") in rotconform.render(report, "html")


def test_a_layout_is_in_the_notes_too_and_the_papers_goes_unremarked():
    assert any("plane 24" in note for note in graded("exp_with_one_sign_wrong").results[0].notes)
    assert graded("exp_of_entries").results[0].caveats == []


@pytest.mark.parametrize(
    ("reference", "claims"),
    [
        ("lib:quat2mat", {"from-quat"}),
        ("lib:tr2rpy", {"to-euler"}),
        ("lib:Rotation.from_quat", {"from-quat"}),
        ("lib:TransInv", {"invert"}),
        ("lib:q_prod_vector", {"apply"}),
        ("lib.quaternions:multiply", {"compose"}),
        ("lib:SE3.__mul__", {"compose", "apply"}),
        ("lib:quat_from_vecs", {"align"}),
        ("lib.vectors:multiply", set()),
        ("lib:Vector3.__mul__", set()),
        ("lib:dual_quaternion_multiply", set()),
        ("lib:mrp_to_matrix", {"convert"}),
        ("lib:transpose", set()),
        ("lib:rpy2jac", set()),
        ("lib:slerp_prime", set()),
    ],
)
def test_what_a_name_claims(reference, claims):
    assert claimed_by(reference) == claims


@pytest.mark.parametrize(
    ("other_path", "words"),
    [
        ("reference.exp(2 * x.reshape(3, 3))", "not graded on skew, where its answers don't fit"),
        ("np.eye(4) * x.reshape(6)[0]", "not graded as se-exp, where its answers don't fit"),
    ],
)
def test_a_second_path_that_is_grossly_wrong_is_on_the_row(tmp_path, other_path, words):
    source = f"""
import numpy as np
from rotconform import reference

def exp(x):
    return reference.exp(reference.from_rotvec(x)) if x.shape == (3,) else {other_path}
"""
    (tmp_path / "mine.py").write_text(source)
    (result,) = cli_report("mine", "--cases", 1, "--jobs", 1, cwd=tmp_path, status=0)["results"]
    assert result["caveats"] == [words]


def test_no_length_is_held_against_a_function_that_another_form_explains():
    report = rotconform.grade("libraries.strangers", **SMALL)
    assert (report.results, [one.outcome for one in report.ungraded]) == ([], ["suspect"] * 3)
