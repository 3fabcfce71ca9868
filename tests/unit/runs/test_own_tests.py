"""`special_cases`, and assertions on stacks."""

import numpy as np
import pytest
from gating import off_by
from hypothesis import Phase, given, settings
from hypothesis.errors import InvalidArgument

from rotconform import GradingError, reference, strategies
from rotconform.testing import assert_conforms, ratio, special_cases

ONLY_EXPLICIT = settings(phases=[Phase.explicit], deadline=None, database=None)
VECTORS = np.random.default_rng(0).normal(size=(2, 3, 3))


def examples_of(op, **options):
    seen = []

    @special_cases(op, **options)
    @ONLY_EXPLICIT
    @given(strategies.arguments(op, **options))
    def test(arguments):
        seen.append(arguments)

    test()
    return seen


def test_the_special_cases_start_with_the_plainest_and_obey_the_conventions():
    (first,), *others = examples_of("exp", tangent="rotvec", dtype="float32", max_angle=2)
    assert np.count_nonzero(first) <= 1
    assert all(v.shape == (3,) and v.dtype == np.float32 and np.linalg.norm(v) <= 2.001 for (v,) in others)
    assert any(0 < np.abs(v).max() < 1e-20 for (v,) in others)


def test_they_alone_catch_a_narrow_fault():
    @special_cases("exp", tangent="rotvec")
    @ONLY_EXPLICIT
    @given(arguments=strategies.arguments("exp", tangent="rotvec"))
    def test(arguments):
        assert_conforms("exp", *arguments, answer=off_by(1e3, 1e-5, 1e-4)(*arguments))

    with pytest.raises(AssertionError, match="fails the check accuracy"):
        test()


@pytest.mark.parametrize(
    ("arguments", "words"), [(("nope",), "no operation"), (("sample",), "seed"), (("exp", 1), "dim")]
)
def test_what_has_none_is_refused(arguments, words):
    with pytest.raises(InvalidArgument, match=words):
        special_cases(*arguments)


@pytest.mark.parametrize("v", [VECTORS, VECTORS[0], VECTORS[:, 0], VECTORS[0, :1]])
def test_a_stack_is_told_by_its_worst_case(v):
    R = reference.exp(reference.from_rotvec(v))
    assert ratio("exp", v, answer=R, tangent="rotvec") < 8
    last = tuple(length - 1 for length in v.shape[:-1])
    R[last] += 1e-9
    with pytest.raises(AssertionError, match=rf"At \[{', '.join(map(str, last))}\] of the stack: exp in 3D"):
        assert_conforms("exp", v, answer=R, tangent="rotvec")


def test_three_rotation_vectors_are_told_from_one_matrix_by_the_answer():
    assert ratio("exp", VECTORS[0], answer=reference.exp(reference.from_rotvec(VECTORS[0]))) < 8


def test_a_stack_with_a_case_that_is_no_input_is_refused():
    R = np.array([np.eye(3), 2 * np.eye(3)])
    with pytest.raises(GradingError, match="no right answer"):
        assert_conforms("log", R, answer=np.zeros((2, 3, 3)))


@pytest.mark.parametrize("centre", [0, np.pi / 2, np.pi])
def test_every_decade_of_the_distance_from_a_special_angle_has_a_case(centre):
    angles = np.array([np.linalg.norm(v) for (v,) in examples_of("exp", tangent="rotvec")])
    assert np.histogram(np.abs(angles - centre), 3 * 10.0 ** np.arange(-14, -1))[0].all()
