"""The rotation that a case's answer stands for, beside the right one."""

import math

import numpy as np

from .. import reference
from ..basics.geometry import rotation_angles
from ..basics.precision import Array
from ..forms.arrays import DIRECTION, MATRIX
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from .finding import Case

# A matrix that is further than this from orthogonal has no angles worth telling.
_ORTHOGONAL_WITHIN = 5e-3
# The nearest rotation is far from unique where two singular values cancel to this share of the largest.
_UNIQUE_FROM = 1e-3


def is_a_rotation(M: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.abs(M.T @ M - np.eye(len(M))).max() < _ORTHOGONAL_WITHIN and np.linalg.det(M) > 0)


def compared_rotations(case: Case, setup: Setup) -> tuple[Array, Array] | None:
    """The matrix that the answer stands for, and the right rotation. None if the operation compares no rotations."""
    operation = OPERATIONS[setup.operation]
    comparison = case.comparison
    n = setup.dim
    if comparison is None or comparison.actual is None or comparison.expected is None or operation.differentiates:
        return None
    if operation.takes_just(MATRIX):
        return _projected(case, setup)
    forms = operation.inputs(setup) if operation.by_residual else operation.outputs(setup)
    actual = np.array(comparison.actual)
    expected = np.array(comparison.expected)
    if not forms[0].has_objects or min(expected.shape) < n:
        return None
    return actual[:n, :n], expected[:n, :n]


def aligns(setup: Setup) -> bool:
    """True if it takes two directions, and gives a rotation."""
    operation = OPERATIONS[setup.operation]
    return operation.takes_just(DIRECTION, DIRECTION) and operation.outputs(setup)[0].has_objects


def angle_off(case: Case, setup: Setup) -> float | None:
    """The largest plane angle between the answer and the right one. None where the answer is no rotation."""
    if aligns(setup):
        return _angle_from_b(case, setup)
    pair = compared_rotations(case, setup)
    if pair is None or not is_a_rotation(pair[0]):
        return None
    actual, expected = pair
    return float(rotation_angles((actual.T @ expected)[None])[-1, 0])


def answered_matrix(case: Case, setup: Setup) -> Array:
    """Returns what the case's answer stands for, or the first part of that."""
    with np.errstate(all="ignore"):
        return np.asarray(OPERATIONS[setup.operation].answered(setup, np.array([case.answer], dtype=float))[0].hi[0])


def _projected(case: Case, setup: Setup) -> tuple[Array, Array] | None:
    M = np.array(case.input)
    M = M / (np.abs(M).max() or 1.0)
    values = np.linalg.svd(M, compute_uv=False)
    if values[-2] + math.copysign(values[-1], np.linalg.det(M)) <= _UNIQUE_FROM * values[0]:
        return None
    return answered_matrix(case, setup), reference.project(M)


def _angle_from_b(case: Case, setup: Setup) -> float | None:
    """Any rotation that takes a to b is right, and the nearest such is as far off as Ra is from b."""
    comparison = case.comparison
    if comparison is None or comparison.actual is None or not is_a_rotation(answered_matrix(case, setup)):
        return None
    turned = np.ravel(comparison.actual)
    b = np.ravel(comparison.expected or [])
    return 2 * math.atan2(math.dist(turned, b), math.dist(turned, -b))
