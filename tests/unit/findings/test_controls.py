"""Sentences that are easy to get wrong. Each subject here invites one, and its finding must not say it."""

import re

import claims
import numpy as np
import pytest
from helpers import quick
from hypothesis import given
from msgspec.structs import replace
from planted import parts

import rotconform
from rotconform import reference, strategies, testing
from rotconform.basics.grades import conforms
from rotconform.catalog import paper
from rotconform.operations.registry import OPERATIONS, usual_setup
from rotconform.reports.examples import call_text, example_text
from rotconform.reports.families import families
from rotconform.reports.markdown import to_markdown
from rotconform.results.spoken import as_read, value_text
from rotconform.search.harness import Harness
from rotconform.targets.connection import InProcess


def gating(result):
    return [finding for finding in result.findings if finding.core and not conforms(finding.grade)]


def first_form(setup):
    return OPERATIONS[setup.operation].inputs(setup)[0]


def false_claims(function, result, finding):
    return claims.false_claims(Harness(result.setup, InProcess(function)), result, finding)


def stretched_by(stretch):
    def exp(v):
        return parts.rodrigues(v * (1 + stretch(parts.length(v))))

    return exp


def exp_by_a_threshold_on_the_largest_entry(S):
    """Its fault follows a norm, as that of scaling and squaring does. Round inputs show it best."""
    largest = np.abs(S).sum(axis=-1).max(axis=-1)[..., None, None]
    return reference.exp(S * np.where((largest > 0.49) & (largest < 0.53), 1 + 1e-8, 1))


def test_a_fault_that_follows_a_norm_is_put_at_no_special_place():
    function = exp_by_a_threshold_on_the_largest_entry
    result = quick(function, dim=4, tangent="skew", regime=["round", "delta-zero", "rho-zero-left", "ordinary"])
    assert {finding.place for finding in gating(result)} == {None}


def test_the_checker_refuses_a_place_where_the_fault_is_the_same_away_from_it():
    function = stretched_by(lambda theta: 1e-6 + 0 * theta)
    result = quick(function, regime=["half-turn"])
    (finding,) = gating(result)
    assert finding.place is None
    assert "absent away from its place" in false_claims(function, result, replace(finding, place="half-turn"))


def test_an_example_of_underflow_passes_at_an_ordinary_size():
    result = quick(paper.exp, dim=4, regime=["underflow", "rho-near-left"], cases=6000)
    (finding,) = (one for one in gating(result) if one.place == "zero")
    tiny = np.array(finding.example.arguments)
    larger = np.ldexp(tiny, -np.frexp(np.abs(tiny).max())[1])
    assert np.isfinite(paper.exp(larger.reshape(first_form(result.setup).shapes[0]))).all()


def test_two_bands_with_passing_inputs_between_them_are_two_findings():
    function = stretched_by(lambda theta: 1e-5 * (np.abs(theta - 1.2) < 0.05) + 4e-6 * (np.abs(theta - 2.4) < 0.1))
    result = quick(function, regime=["ordinary"])
    assert sorted(round(one.window.low, 2) for one in gating(result)) == [1.15, 2.3]
    assert [false_claims(function, result, one) for one in gating(result)] == [[], []]


def test_a_printed_angle_lies_inside_its_narrow_band():
    centre = 3 * np.pi / 2 + np.pi / 32
    result = quick(stretched_by(lambda theta: 0.1 * (np.abs(theta - centre) < 1e-3)), regime=["ordinary"], cases=40_000)
    (finding,) = gating(result)
    printed = [float(number) for number in re.findall(r"\b4\.\d+", f"{finding.text} {finding.detail}")]
    assert printed
    assert all(abs(number - centre) < 1.2e-3 for number in printed)


def quaternion_by_roots(R):
    """Its roots lose half the digits wherever a component is near 0 and isn't exactly so."""
    diagonal = np.diag(R)
    signs = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    sizes = np.sqrt(np.maximum(0, 1 + signs @ diagonal)) / 2
    products = np.ones((4, 4))
    products[1:, 1:] = R + R.T
    products[0, 1:] = products[1:, 0] = R[2, 1] - R[1, 2], R[0, 2] - R[2, 0], R[1, 0] - R[0, 1]
    np.fill_diagonal(products, 1)
    q = sizes * np.sign(products[sizes.argmax()])
    return q / np.linalg.norm(q)


def test_an_example_in_a_short_form_is_the_very_input_that_failed_and_a_copy_is_never_blamed():
    result = quick(quaternion_by_roots, op="to-quat", source=True)
    assert gating(result)
    for finding in gating(result):
        row = np.array(finding.example.arguments)
        if "R(" in call_text(finding.example.arguments, result.setup):
            assert np.array_equal(as_read(result.setup, row), row)
        assert finding.source is None or "np.diag" not in finding.source.code


def test_a_matrix_that_is_an_ulp_from_a_quarter_turn_is_not_printed_as_one():
    setup = usual_setup("log", 3)
    row = np.array([0, -1, 0, 1, 0, 0, 0, 0, 1.0])
    assert value_text(first_form(setup), row, setup) == "[[0, -1, 0], [1, 0, 0], [0, 0, 1]]"
    row[[0, 4]] = np.cos(np.pi / 2)
    assert "6.123233995736766e-17" in value_text(first_form(setup), row, setup)


def test_two_rotations_of_six_dimensions_are_not_printed_as_if_they_were_one():
    setup = usual_setup("distance", 6)
    turn = np.zeros((6, 6))
    turn[0, 1], turn[1, 0] = -np.pi / 2, np.pi / 2
    assert value_text(first_form(setup), reference.exp(turn).ravel(), setup).startswith("a rotation by 90°")


def test_a_wrong_sign_at_a_tie_is_not_called_rounding():
    def to_euler(R):
        pitch = np.arctan2(-R[2, 0], np.hypot(R[0, 0], R[1, 0]))
        if R[0, 0] == R[1, 0] == 0:
            return np.array([np.arctan2(R[1, 2], R[1, 1]), pitch, 0.0])
        return reference.to_euler("xyz", R)

    result = quick(to_euler, op="to-euler", euler="xyz", regime=["round"], source=True)
    assert gating(result)
    assert {one.source.evidence for one in gating(result) if one.source} <= {"sign", "branch", "bypass"}


def test_what_was_tried_on_the_failing_inputs_is_said_of_those_alone():
    def distance(A, B):
        cosine = (np.trace(A @ B.T) - 1) / 2
        return np.arccos(np.clip(cosine, -1 + 1e-7, 1 - 1e-7))

    report = rotconform.grade(distance, op="distance", effort="quick", jobs=1)
    assert "on the failing inputs, the error is far smaller without this step" in to_markdown(report)


def test_a_fault_of_stacks_of_four_is_told_by_its_stack_and_with_its_full_size():
    def from_quat(q):
        R = reference.from_quat(q)
        return R.swapaxes(-1, -2) if np.shape(q) == (4, 4) else R

    (finding,) = gating(quick(from_quat, op="from-quat", rotation="quat-wxyz"))
    assert "now and then" not in finding.text
    assert finding.harm == "wrong"
    assert finding.error > 1


def test_a_cache_of_one_coefficient_is_told_as_a_matter_of_earlier_calls(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\nfrom rotconform import reference\nKEPT = {}\n"
        "def jacobian(v):\n"
        "    v = np.reshape(v, 3)\n"
        "    theta = np.linalg.norm(v)\n"
        "    a, b = KEPT.setdefault(round(theta, 9), [reference.coefficient(k, theta) for k in (2, 3)])\n"
        "    K = reference.from_rotvec(v)\n"
        "    return np.eye(3) - a * K + b * K @ K\n"
    )
    result = quick(f"{tmp_path / 'mine.py'}:jacobian", op="jacobian", regime=["half-turn"])
    assert gating(result)
    assert all("history" in one.depends_on for one in gating(result))


def test_singular_draws_are_no_reflections():
    rng = np.random.default_rng(0)

    def sample():
        R = reference.random_rotation(rng, 3)
        return R @ np.diag([1, 1, 0.0]) @ R

    result = quick(sample, op="sample")
    assert result.grade == "F"
    assert not any("reflection" in finding.text for finding in result.findings)


def test_a_wild_answer_is_quoted_as_it_came_back():
    def exp(v):
        return parts.rodrigues(v) * np.where(np.abs(parts.length(v) - 1.2) < 0.3, -7.7e36, 1)[..., None]

    result = quick(exp, regime=["round"])
    (finding,) = gating(result)
    assert "1.0e30 or more" in finding.text
    assert "e+36" in example_text(finding.example, result.setup)


def test_an_extended_finding_says_what_is_extended_about_its_inputs():
    def from_quat(q):
        w, v = q[..., :1, None], reference.from_rotvec(q[..., 1:])
        return np.eye(3) + 2 * w * v + 2 * v @ v

    result = quick(from_quat, op="from-quat", rotation="quat-wxyz")
    extended = [finding for finding in result.findings if not finding.core]
    assert extended
    assert all(", given " in finding.text for finding in extended)


def test_a_row_gives_what_random_inputs_meet_before_a_rare_nan():
    def exp(v):
        theta = parts.length(v)
        return parts.rodrigues(v * np.where(v[..., :1] > 1.5, -1, 1)) * np.where(theta == 0, np.nan, 1)[..., None]

    (family,) = families(rotconform.grade(exp, effort="quick", source=False, jobs=1))
    assert family.harm.startswith("wrong by")


def test_a_documented_exclusion_covers_the_refusal_and_not_the_lost_digits_around_it():
    def log(R):
        S = reference.log(R)
        v = np.array([S[2, 1], S[0, 2], S[1, 0]])
        theta = np.hypot.reduce(v)
        return None if theta == 0 else (v / theta * (1 + 1e-9 * (theta < 1e-3)), theta)

    result = quick(log, op="log", tangent="axis-angle", documented=["zero: returns None"])
    marked = {finding.harm: bool(finding.documented) for finding in result.findings}
    assert marked == {"wrong": True, "imprecise": False}


def test_a_cayley_map_that_is_graded_as_exp_is_told_that_it_is_one():
    def turn(v):
        return reference.cayley(reference.from_rotvec(v))

    result = quick(turn, op="exp", regime=["ordinary"])
    assert result.grade == "F"
    assert any("cayley" in note.lower() for note in result.notes)


def test_the_example_of_a_failed_assertion_is_the_input_as_it_was_drawn():
    drawn = []

    @given(strategies.arguments("exp", regime="ordinary"))
    def test(arguments):
        (v,) = arguments
        drawn.append(v.tolist())
        answer = 2 * reference.exp(v)
        v *= 0.25
        testing.assert_conforms("exp", v, answer=answer)

    with pytest.raises(AssertionError) as failure:
        test()
    assert repr(drawn[-1]) in str(failure.value).partition("@example")[2]


def test_a_window_that_reaches_the_end_of_the_search_says_where_that_is():
    result = quick(stretched_by(lambda theta: 1e-9 * (theta > 20)), regime=["many-turns"])
    (finding,) = gating(result)
    assert "θ from 20 to 100" in f"{finding.text} {finding.detail}"


def test_a_fault_that_is_the_same_at_every_scale_is_not_put_at_zero():
    result = quick(paper.factor, op="factor", dim=4)
    assert gating(result)
    assert [false_claims(paper.factor, result, one) for one in gating(result) if one.place == "zero"] == []
