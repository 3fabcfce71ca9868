"""Options that a function is passed: by --keyword, and an Euler sequence in an optional parameter."""

import numpy as np
import pytest
from helpers import quick
from scipy.spatial.transform import Rotation

import rotconform
from rotconform import GradingError, reference
from rotconform.basics.route import parse_keyword
from rotconform.reports import phrases
from rotconform.reports.snippet import pasted_test

SMALL = {"regime": "ordinary", "cases": 300}


def exp(v, *, terms=30):
    S = reference.from_rotvec(v)
    return reference.exp(S) if terms == 30 else np.eye(3) + S + S @ S / 2 * (terms > 2)


def from_roll_pitch_yaw(angles, *, order="zyx"):
    """The sequence is spelled from its other end, and one of them is off."""
    if order not in ("zyx", "xyz", "yxz"):
        raise ValueError(order)
    return Rotation.from_euler(order[::-1], angles).as_matrix() + 1e-10 * (order == "yxz")


def test_a_keyword_is_passed_told_and_pasted():
    options = {"op": "exp", "dim": 3, "tangent": "rotvec", "rotation": "matrix", **SMALL}
    assert quick(exp, **options).grade == "A"
    result = quick(exp, keyword="terms=3", **options)
    assert result.grade == "F"
    assert "--keyword terms=3" in phrases.rerun_command(result)
    assert "function(x, terms=3)" in pasted_test(result, result.findings[0].worst, "ordinary")


def test_a_baseline_pins_a_keyword(tmp_path):
    options = {"op": "exp", "dim": 3, "baseline": tmp_path / "baseline.json", **SMALL}
    quick(exp, keyword="terms=30", update_baseline=True, **options)
    assert quick(exp, **options).conventions.keywords == ("terms=30",)
    (change,) = rotconform.grade(exp, keyword="terms=3", tangent="rotvec", **options).changed
    assert "--keyword terms=30 has become --keyword terms=3" in change


@pytest.mark.parametrize(("text", "value"), [
    ("a=True", True), ("a=-1e-3", -1e-3), ("a=deg", "deg"), ("a='x y'", "x y"), ("a=(1, None)", (1, None)),
])  # fmt: skip
def test_a_value_is_a_literal_or_a_word(text, value):
    assert parse_keyword(text) == ("a", value)


@pytest.mark.parametrize("text", ["a", "=1", "a b=1", "class=1", "a=open('x')", "a=[1]", "a=1e999", "a=", "a=false"])
def test_anything_else_is_refused(text):
    with pytest.raises(GradingError, match="--keyword must be"):
        rotconform.grade(exp, keyword=text)


def test_each_sequence_of_an_optional_parameter_is_graded():
    results = rotconform.grade(from_roll_pitch_yaw, op="from-euler", effort="quick", **SMALL).results
    assert {result.conventions.euler: (result.conventions.named_by, result.grade) for result in results} == {
        "xyz": (None, "A"),
        "zyx": ("order='xyz'", "A"),
        "zxy": ("order='yxz'", "C"),
    }
    assert quick(from_roll_pitch_yaw, op="from-euler", euler="zxy", **SMALL).grade == "C"
    with pytest.raises(GradingError, match="doesn't offer --euler zxz"):
        quick(from_roll_pitch_yaw, op="from-euler", euler="zxz")


def test_a_keyword_that_is_given_twice_is_refused():
    with pytest.raises(GradingError, match="gives terms twice"):
        rotconform.grade(exp, keyword=["terms=2", "terms=3"])


def test_an_older_baseline_doesnt_fail_for_a_sequence_that_it_could_not_see(tmp_path):
    options = {"op": "from-euler", "effort": "quick", "baseline": tmp_path / "baseline.json", **SMALL}
    rotconform.grade(from_roll_pitch_yaw, euler="xyz", update_baseline=True, **options)
    assert not rotconform.grade(from_roll_pitch_yaw, **options).passed
    options["baseline"].write_text(options["baseline"].read_text().replace('"edition": 4', '"edition": 3'))
    assert rotconform.grade(from_roll_pitch_yaw, **options).passed
