"""The measurements that operations share."""

import numpy as np

from ..geometry import largest_entry
from ..grades import LIMIT
from ..oracles.fast import DD
from ..precision import Array
from .operation import NOT_APPLICABLE, Given
from .oracle import Oracle

# Far above any right answer, and low enough that products in double-double don't overflow.
_WILD = 1e30


def tamed(answers: Array) -> DD:
    return DD(np.clip(answers, -_WILD, _WILD))


def can_fail(given: Given) -> Array:
    """Once the limit on accuracy reaches 1, any rotation is as right as another."""
    return np.asarray(LIMIT * given.unit < 1)


def decidable(given: Given) -> DD:
    """The inputs, with zero for those that need no true value."""
    wanted = can_fail(given)
    return given.matrices if wanted.all() else given.matrices.scaled(wanted[:, None, None])


def accuracy(given: Given, error: Array, actual: DD) -> Array:
    """For true values of size at most 1. Where no digit is left to get right, an answer far above 1 still fails."""
    ratios, applies = largest_entry(error) / given.unit, can_fail(given)
    if applies.all():
        return np.asarray(ratios)
    excess = (largest_entry(actual.hi) - 1) / given.unit
    return np.where(applies, ratios, np.where(excess > LIMIT, excess, NOT_APPLICABLE))


def small_angle(given: Given, error: Array) -> Array:
    return np.where(given.theta < 1, off_diagonal(error) / given.relative_unit, NOT_APPLICABLE)


def off_diagonal(M: Array) -> Array:
    return largest_entry(M * (1 - np.eye(M.shape[-1])))


def gram_defect(M: DD, oracle: Oracle) -> Array:
    """MᵀM − I."""
    gram = oracle.matmul(M.T, M)
    return np.asarray(gram.hi - np.eye(M.hi.shape[-1]) + gram.lo)
