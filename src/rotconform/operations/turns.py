"""The turn in a case: the skew-symmetric S in whose angles and axis most failures are located."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import reference
from ..basics.geometry import generic_skews
from ..basics.precision import Array, Values
from ..oracles import fast
from ..oracles.fast import DD
from .oracle import FAST, PROBING

_A_FEW = 8


@dataclass(frozen=True)
class Turn:
    # Good enough to aim by, and never a true value.
    of: Callable[[Values], Array]
    # The same cases with other turns.
    put: Callable[[Values, Array], Values]
    # No plane of it turns by more than π.
    principal: bool


def rounded_exp(S: Array) -> Array:
    """Probing asks for the same few rotations under each form."""
    oracle = PROBING if len(S) <= _A_FEW else FAST
    return oracle.exp(DD(S)).hi


def generic_rotations(dim: int, angles: Array) -> Array:
    """Rotations by these θ, in other planes than those of `generic_skews`."""
    return rounded_exp(generic_skews(dim, angles)[:, ::-1, ::-1])


def rough_log(R: Array) -> Array:
    with contextlib.suppress(ValueError):  # too noisy for it
        return reference.log(R)
    angles, P = reference.factor((R - R.swapaxes(1, 2)) / 2)
    U = P[..., 0 : 2 * angles.shape[-1] : 2]
    return from_factors(np.arctan2(angles, (U * (R @ U)).sum(axis=1)), P)


def from_factors(angles: Array, P: Array) -> Array:
    half = (P[..., 0 : 2 * angles.shape[-1] : 2] * angles[:, None, :]) @ P[..., 1::2].swapaxes(1, 2)
    return np.asarray(half - half.swapaxes(1, 2))


def _between(values: Values) -> Array:
    return rough_log(values[0].swapaxes(1, 2) @ values[1])


def _with_end(values: Values, S: Array) -> Values:
    start, _, *rest = values
    return (start, fast.matmul(DD(start), FAST.exp(DD(S))).hi, *rest)


def _with_product(values: Values, S: Array) -> Values:
    return values[0], fast.matmul(DD(values[0]).T, FAST.exp(DD(S))).hi


# For cases that have none.
NO_TURN = Turn(lambda values: np.zeros((len(values[0]), 2, 2)), lambda values, S: values, principal=True)
# The first argument is S, or exp(S). Or the second is the first times exp(S), or their product is exp(S).
OF_A_SKEW = Turn(lambda values: values[0], lambda values, S: (S, *values[1:]), principal=False)
OF_A_ROTATION = Turn(
    lambda values: rough_log(values[0]), lambda values, S: (rounded_exp(S), *values[1:]), principal=True
)
BETWEEN_ROTATIONS = Turn(_between, _with_end, principal=True)
OF_A_PRODUCT = Turn(lambda values: rough_log(values[0] @ values[1]), _with_product, principal=True)


def powers_of(K: Array, degree: int) -> list[Array]:
    return [np.linalg.matrix_power(K, k) for k in range(degree + 1)]


def twice_the_skew_part(R: Array) -> Array:
    return np.asarray(R - R.swapaxes(1, 2))
