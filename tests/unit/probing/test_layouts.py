"""Vectors of planes, pairs of quaternions and rotors are recognised in any layout, with no flag."""

import itertools

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from rotconform import GradingError, reference
from rotconform.options.options import Options
from rotconform.probing.probe import probe
from rotconform.probing.settle import fits
from rotconform.targets.connection import InProcess

few = settings(max_examples=3, derandomize=True, deadline=None, phases=[Phase.generate])


@st.composite
def layouts(draw, size):
    """A signed permutation, as a matrix."""
    signs = draw(st.lists(st.sampled_from([1, -1]), min_size=size, max_size=size))
    return np.eye(size)[draw(st.permutations(range(size)))] * signs


def skew_of(numbers):
    dim = round(0.5 + np.sqrt(0.25 + 2 * len(numbers)))
    S = np.zeros((dim, dim))
    S[np.triu_indices(dim, 1)] = numbers
    return S - S.T


def right_setups(function, op, **pins):
    target = InProcess(function)
    setups = [one.setup for one in probe(target, "it", op, None, Options(**pins))]
    assert all(fits(target, setup) for setup in setups)
    return setups


@few
@given(layouts(6))
def test_planes_in_any_order_and_with_any_signs(P):
    (exp,) = right_setups(lambda planes: reference.exp(skew_of(P @ planes)), "exp")
    (log,) = right_setups(lambda R: P.T @ reference.log(R.reshape(4, 4))[np.triu_indices(4, 1)], "log")
    assert (exp.dim, exp.conventions.planes) == (4, log.conventions.planes)


def test_a_layout_is_found_anew_in_each_dimension():
    setups = right_setups(lambda planes: reference.exp(skew_of(planes)), "exp")
    assert [(setup.dim, setup.conventions.tangent) for setup in setups] == [
        (3, "entries"), (4, "planes"), (5, "planes"), (6, "planes"),
    ]  # fmt: skip


@few
@given(layouts(8))
def test_a_rotor_in_any_layout(P):
    def product(a, b):
        return P.T @ reference_product(P @ a, P @ b)

    for op, function in [
        ("from-quat", lambda rotor: reference.from_rotor(P @ rotor)),
        ("to-quat", lambda R: P.T @ reference.to_rotor(R.reshape(4, 4))),
        ("compose", product),
        ("apply", lambda rotor, x: reference.from_rotor((P @ rotor).reshape(8)) @ x),
    ]:
        (setup,) = right_setups(function, op)
        assert (setup.dim, setup.conventions.rotation) == (4, "rotor")


def reference_product(a, b):
    """The geometric product, on the blades 1, e12, e13, e14, e23, e24, e34, e1234."""
    blades = [(), *itertools.combinations(range(4), 2), (0, 1, 2, 3)]
    product = np.zeros(8)
    for (x, first), (y, second) in itertools.product(zip(a, blades, strict=True), zip(b, blades, strict=True)):
        swaps = sum(i > j for i in first for j in second)
        product[blades.index(tuple(sorted(set(first) ^ set(second))))] += (-1) ** swaps * x * y
    return product


@few
@given(layouts(6))
def test_a_bivector_in_any_layout_to_a_rotor(P):
    (setup,) = right_setups(lambda B: reference.to_rotor(reference.exp(skew_of(2 * P @ B))), "exp")
    assert (setup.conventions.rotation, setup.conventions.halved) == ("rotor", True)


@few
@given(layouts(6))
def test_a_sound_exp_whose_rotor_has_its_planes_in_any_order_is_not_taken_for_faulty(P):
    def exp(B):
        rotor = reference.to_rotor(reference.exp(skew_of(2 * P @ B)))
        return np.concatenate([rotor[:1], P.T @ rotor[1:7], rotor[7:]])

    (setup,) = right_setups(exp, "exp", dim=(4,), tangent="planes", rotation="rotor")
    assert setup.conventions.halved


@pytest.mark.parametrize(("function", "conventions"), [
    (lambda pair: reference.from_quat_pair(pair.reshape(2, 4)), ("left-right", "wxyz")),
    (lambda r, left: reference.from_quat_pair([left, r]), ("right-left", "wxyz")),
    (lambda a, b: reference.from_quat_pair(np.roll([a, b * [-1, -1, -1, 1]], 1, axis=1)),
     ("left-conjugate", "xyzw-wxyz")),
])  # fmt: skip
def test_a_pair_in_its_spellings(function, conventions):
    (setup,) = right_setups(function, "from-quat")
    assert (setup.conventions.pair or "left-right", setup.conventions.components or "wxyz") == conventions


def test_code_for_stacks_of_quaternions_is_not_taken_for_4d():
    (setup,) = right_setups(lambda q: q * [1, -1, -1, -1], "invert")
    assert setup.dim == 3


def test_a_vector_of_three_has_no_free_layout():
    with pytest.raises(GradingError, match="doesn't answer like exp"):
        right_setups(lambda v: reference.exp(skew_of(v.reshape(3)[[1, 2, 0]])), "exp")
