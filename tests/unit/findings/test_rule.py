"""The fields of findings. Each run is narrowed to a few regimes, and every claim is checked on the target."""

import claims
import numpy as np
import pytest
from helpers import quick
from msgspec.structs import replace
from planted import exps, parts
from planted.stories import STORIES, between, near, stretched

from rotconform import reference
from rotconform.basics.grades import conforms
from rotconform.catalog import paper
from rotconform.results.finding import Reach, Window
from rotconform.search.harness import Harness
from rotconform.targets.connection import InProcess


def told(function, regime, **options):
    """Its findings that gate, none of which makes a false claim."""
    result = quick(function, regime=regime.split(), **options)
    findings = [finding for finding in result.findings if not conforms(finding.grade)]
    harness = Harness(result.setup, InProcess(function))
    assert [claims.false_claims(harness, result, finding) for finding in findings] == [[]] * len(findings)
    return findings


def story(name, regime):
    options, function, _ = STORIES[name]
    return told(function, regime, **options)


def test_a_threshold_is_one_finding_with_its_place_its_reach_and_a_plain_example():
    (finding,) = told(exps.first_order_below(1e-4), "tiny small mixed-batch")
    assert (finding.harm, finding.place, finding.everyday, finding.depends_on) == ("imprecise", "zero", False, [])
    assert finding.error == pytest.approx(5e-9, rel=0.05)
    assert finding.jump == pytest.approx(1e-4, rel=0.01)
    errors = [step.error for step in finding.reach]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] == 32 * 2.0**-52
    assert finding.window == finding.reach[-1].window
    assert finding.reach[0].window.low > 10 * finding.window.low
    assert np.count_nonzero(finding.example.arguments) == 1
    assert all(float(f"{x:.2g}") == x for x in finding.example.arguments)


def test_the_papers_listing_is_told_at_the_papers_places():
    findings = told(paper.exp, "underflow delta-near rho-near-left rho-near-right round", dim=4, cases=8000)
    places = [("imprecise", "rho-zero"), ("wrong", "delta-zero"), ("wrong", "rho-zero"), ("wrong", "zero")]
    assert sorted((finding.harm, finding.place) for finding in findings) == places
    assert all(0.1 < np.abs(one.example.arguments).max() < 10 for one in findings if one.place != "zero")


def test_one_handedness_is_a_place_of_its_own_with_an_example_of_small_integers():
    def exp(S):
        a, b, c, d, e, f = np.moveaxis(S[..., [0, 0, 1, 0, 1, 2], [1, 2, 2, 3, 3, 3]], -1, 0)
        return reference.exp(S * np.where((a == f) & (b == -e) & (c == d), -1, 1)[..., None, None])

    (finding,) = told(exp, "rho-zero-left rho-zero-right round", dim=4)
    assert (finding.harm, finding.place, finding.everyday, finding.reach) == ("wrong", "rho-zero-left", True, [])
    assert set(np.abs(finding.example.arguments)) == {0, 1}
    assert finding.angle == pytest.approx(np.pi, abs=0.05)


def test_a_wrong_branch_and_the_digits_lost_around_it_are_two_findings():
    def to_euler(R):
        sine = np.clip(-R[..., 2, 0], -1, 1)
        pitch = np.where(np.abs(sine) == 1, np.pi, np.arcsin(sine))
        return np.stack([np.arctan2(R[..., 2, 1], R[..., 2, 2]), pitch, np.arctan2(R[..., 1, 0], R[..., 0, 0])], -1)

    wrong, imprecise = told(to_euler, "first-lock round", op="to-euler", euler="xyz")
    assert (wrong.harm, wrong.place) == ("wrong", "gimbal-lock")
    assert (imprecise.harm, imprecise.place) == ("imprecise", "gimbal-lock")
    assert wrong.reach[0].window.high < 2e-8
    assert imprecise.error < 1e-6


def test_a_sign_that_is_far_worse_is_a_finding_of_its_own_and_the_other_is_not_said_to_pass():
    def slerp(q0, q1, t):
        t, dot = np.asarray(t)[..., None], (q0 * q1).sum(axis=-1, keepdims=True)
        right = reference.to_quat(reference.slerp(reference.from_quat(q0), reference.from_quat(q1), t[..., 0]))
        return parts.unit(np.where(np.abs(dot) > 0.95, (1 - t) * q0 + t * q1 + 1e-300, right))

    findings = told(slerp, "ordinary small", op="slerp", rotation="quat-wxyz", cases=2000)
    assert [(one.harm, one.conditions, one.depends_on) for one in findings] == [
        ("wrong", ["negative-quaternion"], []),
        ("imprecise", ["positive-quaternion"], []),
    ]


def test_a_sign_that_alone_fails_is_said_to():
    (finding,) = story("minus-q", "ordinary")
    assert (finding.conditions, finding.depends_on) == (["negative-quaternion"], ["sign"])


def test_a_condition_is_a_place_and_theta_plays_no_part():
    def project(M):
        U, _, Vt = np.linalg.svd(M)
        R = U @ Vt
        R[..., -1] *= np.sign(np.linalg.det(R))[..., None]
        return R

    (finding,) = told(project, "round", op="project", dim=3)
    assert (finding.harm, finding.place) == ("wrong", "mirrored")
    assert "θ" not in finding.text + finding.detail


def test_an_error_that_recurs_along_theta_is_one_finding():
    (finding,) = told(stretched((lambda v: np.log2(parts.length(v) + 1e-9) % 2 < 0.3, 1e-11)), "ordinary many-turns")
    assert finding.place is None


def test_two_windows_that_are_far_apart_are_two_findings():
    findings = story("two-windows", "tiny small")
    assert [one.window.high for one in findings] == pytest.approx([0.05, 1e-4], rel=0.02)


def test_a_direction_is_one_finding_with_no_place_and_a_few_examples():
    (finding,) = told(stretched((near((1, -1, 0), 0.2), 1e-9)), "ordinary small round")
    assert (finding.place, finding.reach, finding.depends_on) == (None, [], ["direction"])
    assert finding.more_examples


def test_where_nothing_fits_there_is_no_story():
    def exp(v):
        lucky = np.ascontiguousarray(v[..., :1]).view(np.uint64) % 101 == 7
        return parts.rodrigues(v * (1 + 1e-10 * lucky))

    (finding,) = told(exp, "ordinary")
    assert (finding.place, finding.window, finding.jump, finding.cause) == (None, None, None, None)
    assert (finding.depends_on, finding.example.ratio > 32) == ([], True)


def test_a_changed_input_is_one_side_effect():
    def exp(v):
        R = parts.rodrigues(v)
        v *= 2
        return R

    (finding,) = told(exp, "ordinary tiny half-turn")
    assert (finding.harm, finding.error, finding.place) == ("side-effect", None, None)


@pytest.mark.parametrize("stretch", [0.0, 0.1])
def test_everyday_answers_are_measured_though_the_input_is_changed(stretch):
    keeping = stretched((between(3.1, 3.2), stretch))

    def changing(v):
        R = keeping(v)
        v += 1
        return R

    kept, changed = (quick(exp, regime=["round"]).everyday["round"] for exp in (keeping, changing))
    assert changed == kept
    assert changed.error > 0
    assert bool(changed.wrong) == bool(stretch)


def test_everyday_inputs_are_counted():
    result = quick(stretched((between(3.1, 3.2), 0.1)), regime=["random", "round"])
    random, listed = result.everyday["random"], result.everyday["round"]
    assert 0 < random.wrong < random.cases / 20
    assert listed.cases / 10 < listed.wrong < listed.cases / 2
    assert listed.error == pytest.approx(0.31, abs=0.01)
    assert result.findings[0].everyday


_WIDE = Window("theta", 0.0, 1.0, 50.0)


@pytest.fixture(scope="module")
def checked():
    exp = stretched((between(1, 2), 1e-10))
    result = quick(exp, regime="ordinary")
    return Harness(result.setup, InProcess(exp)), result


@pytest.mark.parametrize(("change", "claim"), [
    ({"window": _WIDE}, "window"), ({"jump": 1.5}, "jump"), ({"error": 1e-6}, "error"), ({"angle": 0.1}, "angle"),
    ({"harm": "wrong"}, "harm"), ({"place": "huge"}, "place"), ({"everyday": True}, "everyday"),
    ({"reach": [Reach(1e-9, Window("theta", 0.0, 1.0, 2.0)), Reach(7e-15, _WIDE)]}, "reach 1e-09"),
    ({"depends_on": ["direction"]}, "direction"), ({"depends_on": ["history"]}, "history"),
    ({"depends_on": ["batch"]}, "batch"),
])  # fmt: skip
def test_the_checker_catches_a_claim_that_was_made_false(checked, change, claim):
    harness, result = checked
    assert claim in claims.false_claims(harness, result, replace(result.findings[0], **change))


def test_the_checker_passes_true_claims_and_catches_an_example_that_passes(checked):
    harness, result = checked
    (finding,) = result.findings
    assert claims.false_claims(harness, result, finding) == []
    sound = replace(finding.example, arguments=[0.0, 0.0, 3.0])
    assert "the example fails" in claims.false_claims(harness, result, replace(finding, example=sound))
