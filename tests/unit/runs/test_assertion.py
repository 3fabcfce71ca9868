"""`assert_conforms`, `ratio`, and the strategies that feed them."""

import math
import re

import numpy as np
import pytest
from helpers import EPSILON
from hypothesis import Phase, example, find, given, settings
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument
from properties import quickly

from rotconform import GradingError, reference, strategies
from rotconform.catalog import paper
from rotconform.operations.registry import OPERATIONS, PLAIN_OPERATIONS
from rotconform.testing import assert_conforms, ratio

SEEDED = settings(derandomize=True, database=None, deadline=None)
S = reference.from_entries([1, 2, 3, 4, 5, 6])


def answer_of(op, dim, arguments):
    name = {"angle": "angle_between"}.get(op, op).replace("-", "_") + "_pair" * ("quat" in op and dim == 4)
    return getattr(reference, name)(*["ZYX"] * ("euler" in op), *arguments)


def off_by(answer, error):
    return tuple(part + error for part in answer) if isinstance(answer, tuple) else answer + error


# A conversion has no usual forms, so its assertions are tested with the further forms.
@pytest.mark.parametrize("op", [op for op in PLAIN_OPERATIONS if op != "convert"])
@quickly(4)
@given(st.data())
def test_the_reference_conforms_on_whatever_is_drawn_and_a_wrong_answer_doesnt(op, data):
    dim = data.draw(st.sampled_from(OPERATIONS[op].dims[:4]))
    arguments = data.draw(strategies.arguments(op, dim, max_angle=3))
    answer = answer_of(op, dim, arguments)
    assert_conforms(op, *arguments, answer=answer)
    assert ratio(op, *arguments, answer=off_by(answer, 0.01 * (1 + max(np.abs(one).max() for one in arguments)))) > 32


def test_the_papers_listing_fails_and_its_example_fails_alone():
    def test_exp(S):
        given_S = S.copy()
        S = None  # the example must not depend on what the test does with its names
        assert_conforms("exp", given_S, answer=paper.exp(given_S))

    drawing = given(strategies.isoclinic_skews(near=True))
    with np.errstate(all="ignore"), pytest.raises(AssertionError) as failure:
        settings(SEEDED, phases=[Phase.generate])(drawing(test_exp))()
    *lines, line = str(failure.value).splitlines()
    assert re.search(
        r"θ = \S+, δ = \S+, ρ = \S+, α = \S+, β = \S+\n.*rho-zero-\w+, the paper's §4.2.2", "\n".join(lines)
    )
    pasted = eval(line.removeprefix("@"), {"np": np, "example": example})
    with np.errstate(all="ignore"), pytest.raises(AssertionError) as again:
        settings(SEEDED, phases=[Phase.explicit])(pasted(drawing(test_exp)))()
    assert str(again.value) == str(failure.value)


def test_the_example_has_what_was_drawn_and_no_fixture():
    @settings(SEEDED, phases=[Phase.generate])
    @given(values=strategies.arguments("slerp", 4, dtype="float32"))
    def test(fixture, values):
        assert_conforms("slerp", *values, answer=reference.slerp(*values))
        assert_conforms("slerp", *values, answer=np.zeros((4, 4)))

    with pytest.raises(AssertionError, match=r"(?m)^@example\(values=\(np.array\(.*dtype='float32'\)\)\)$"):
        test("a fixture")


def test_it_steers_the_search(monkeypatch):
    scores = []
    monkeypatch.setattr("hypothesis.target", lambda score, label: scores.append(score))
    off = 99 * EPSILON
    assert ratio("distance", np.eye(3), answer=off) == pytest.approx(99)
    assert not scores
    quickly(1)(given(st.none())(lambda _: assert_conforms("distance", np.eye(3), answer=off, max_ratio=100)))()
    assert scores == [pytest.approx(2)]


def test_conventions_dtypes_and_limits():
    R = reference.exp(S)
    assert_conforms("exp", S, answer=R.T, transposed=True)
    assert_conforms("exp", [1, 2, 3, 4, 5, 6], answer=R.ravel().tolist())
    assert_conforms("exp", S, answer=tuple(reference.to_quat_pair(R)), rotation="quat-pair")
    assert_conforms("exp", [0, 0, 1], answer=[0, 0, math.sin(0.5), math.cos(0.5)], rotation="quat-xyzw")
    assert_conforms("exp", S, answer=R.astype(np.float32))
    assert_conforms(
        "invert", T := reference.se_exp(np.pad([[0, -1, 5], [1, 0, 2]], ((0, 1), (0, 0)))), answer=np.linalg.inv(T)
    )
    assert ratio("exp", S, answer=R.astype(np.float32), dtype="float64") > 1e6
    stretched = R * (1 + 50 * EPSILON)
    assert ratio("exp", S, answer=stretched) < 32 < ratio("exp", S, answer=stretched, strict=True)
    with pytest.raises(AssertionError, match="where 2 passes"):
        assert_conforms("exp", S, answer=stretched, max_ratio=2)


@pytest.mark.parametrize("answer", [np.full((4, 4), np.nan), np.eye(5), reference.exp(S) + 1e-20j])
def test_an_unusable_answer_fails(answer):
    assert ratio("exp", S, answer=answer) == math.inf
    with pytest.raises(AssertionError, match="@example"):
        assert_conforms("exp", S, answer=answer)


@pytest.mark.parametrize(
    ("op", "argument", "more", "words"),
    [
        ("exp", np.eye(4), {}, "skew-symmetric"),
        ("epx", S, {}, "Did you mean"),
        ("exp", np.zeros((5, 3, 3)), {}, "one case"),
        ("exp", S, {"transpose": True}, "Did you mean"),
        ("exp", S, {"rotation": "q"}, "one of"),
        ("exp", "S", {}, "numbers"),
        ("exp", S, {"reverse": True}, "no convention"),
        ("exp", S, {"max_ratio": 0}, "positive"),
        ("log", -np.eye(3), {}, "a rotation"),
    ],
)
def test_a_misuse_is_no_failure_of_the_function(op, argument, more, words):
    with pytest.raises(GradingError, match=words):
        assert_conforms(op, argument, answer=np.eye(4), **more)


@quickly(20)
@given(st.floats(1e-9, 10), st.data())
def test_max_angle_holds_and_keeps_the_special_case(limit, data):
    isoclinic = reference.invariants(data.draw(strategies.isoclinic_skews(max_angle=limit)))
    simple = reference.invariants(data.draw(strategies.simple_skews(max_angle=limit)))
    assert (isoclinic.rho, simple.delta) == (0, 0)
    R = data.draw(strategies.rotations(4, max_angle=limit))
    assert max(isoclinic.theta, simple.theta, reference.distance(R)) <= limit + 1e-14


@pytest.mark.parametrize("strategy", [strategies.skews(4), strategies.isoclinic_skews(near=True)])
def test_a_failure_shrinks_to_small_integers(strategy):
    smallest = find(strategy, lambda S: reference.angle(S) > 0.5, settings=SEEDED)
    assert set(smallest.ravel()) <= {-1, 0, 1}


def test_a_half_turn_cant_be_small():
    with pytest.raises(InvalidArgument, match="max_angle"):
        strategies.half_turns(max_angle=3)
