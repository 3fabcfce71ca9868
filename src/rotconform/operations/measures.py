"""The measurements that operations share."""

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..oracles.fast import DD
from .operation import NOT_APPLICABLE, Given
from .oracle import Oracle

# Far above any right answer, and low enough that products in double-double don't overflow.
_WILD = 1e30
# Above the rounding of float32, and far below the term that a second plane adds.
_COMBINES_WITHIN = 1e-4


def tamed(answers: Array) -> DD:
    return DD(np.clip(answers, -_WILD, _WILD))


def decidable(given: Given) -> DD:
    """The inputs, with zero for those that need no true value."""
    wanted = given.decidable
    return given.matrices if wanted.all() else given.matrices.scaled(wanted[:, None, None])


def accuracy(given: Given, error: Array, actual: DD) -> tuple[Array, Array]:
    """For true values of size at most 1. Where no digit is left to get right, an answer far above 1 still fails."""
    largest, applies = largest_entry(error), given.decidable
    if not applies.all():
        excess = largest_entry(actual.hi) - 1
        largest = np.where(applies, largest, np.where(excess > LIMIT * given.unit, excess, NOT_APPLICABLE))
    return largest, given.unit


def small_angle(given: Given, error: Array, applies: Array | bool = True) -> tuple[Array, Array]:
    return np.where(applies & (given.theta < 1), off_diagonal(error), NOT_APPLICABLE), given.relative_unit


def off_diagonal(M: Array) -> Array:
    return largest_entry(M * (1 - np.eye(M.shape[-1])))


def gram_defect(M: DD, oracle: Oracle) -> Array:
    """MᵀM − I."""
    gram = oracle.matmul(M.T, M)
    return np.asarray(gram.hi - np.eye(M.hi.shape[-1]) + gram.lo)


def from_a_smaller_formula(answers: Array, terms: list[Array]) -> bool:
    """Whether each answer is a combination of its `terms`, or all leave the last axis alone."""
    if not answers[:, -1, :-1].any():
        return True
    for answer, *own in zip(answers, *terms, strict=True):
        basis = np.reshape(own, (len(own), -1)).T
        weights = np.linalg.lstsq(basis, answer.ravel(), rcond=None)[0]
        if np.abs(basis @ weights - answer.ravel()).max() > _COMBINES_WITHIN:
            return False
    return True
