"""The measurements that operations share."""

import numpy as np

from ..basics.geometry import largest_entry, norm
from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..forms.form import Form
from ..oracles.fast import DD
from .cases import NOT_APPLICABLE, Cases
from .oracle import Oracle

# Beyond this, | |q|² − 1 | is no rounding error, and so excuses nothing.
NOT_UNIT = 5e-3
# Far above any right answer, and low enough that products in double-double don't overflow.
_WILD = 1e30
# Above the rounding of float32, and far below the term that a second plane adds.
_COMBINES_WITHIN = 1e-4
_AXIS_PLACES = {"axis-angle": slice(0, 3), "angle-axis": slice(1, 4)}


def tamed(answers: Array) -> DD:
    return DD(np.clip(answers, -_WILD, _WILD))


def decidable(cases: Cases) -> DD:
    """The inputs, with zero for those that need no true value."""
    wanted = cases.decidable
    return cases.values[0] if wanted.all() else cases.values[0].scaled(wanted[:, None, None])


def accuracy(cases: Cases, error: Array, actual: DD) -> tuple[Array, Array]:
    """For true values of size at most 1. Where no digit is left to get right, an answer far above 1 still fails."""
    largest, applies = largest_entry(error), cases.decidable
    if not applies.all():
        excess = largest_entry(actual.hi) - 1
        largest = np.where(applies, largest, np.where(excess > LIMIT * cases.unit, excess, NOT_APPLICABLE))
    return largest, cases.unit


def small_angle(cases: Cases, error: Array, applies: Array | bool = True) -> tuple[Array, Array]:
    return np.where(applies & (cases.theta < 1), off_diagonal(error), NOT_APPLICABLE), cases.relative_unit


def is_rounded(cases: Cases, defect: Array) -> Array:
    """A correctly rounded small rotation is orthogonal to εθ off the diagonal. Others can't be matched that well."""
    return np.asarray((cases.quality == "rounded") & (off_diagonal(defect) <= 4 * cases.relative_unit))


def orthogonality(actual: DD, oracle: Oracle) -> Array:
    return largest_entry(gram_defect(actual, oracle))


def mirrors(actual: DD) -> Array:
    """1 unless the determinant is positive."""
    return np.asarray(1.0 * ~(np.linalg.det(actual.hi) > 0))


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


def off_orthogonal(cases: Cases, oracle: Oracle, *arguments: int) -> Array:
    """u: the larger of ε and how far these arguments are from orthogonal."""
    defects = [largest_entry(gram_defect(cases.values[k], oracle)) for k in arguments]
    return np.asarray(np.maximum(cases.setup.precision.epsilon, np.max(defects, axis=0)))


def axis_place(form: Form) -> slice | None:
    """Where a row of this form has its axis, if it has one."""
    return _AXIS_PLACES.get(form.name)


def unit_axis(form: Form, answers: Array, unit: Array | float) -> tuple[Array, Array | float]:
    """An axis and an angle are judged as the rotation that they stand for, so the axis's length is a check apart."""
    place = axis_place(form)
    if place is None:
        return np.full(len(answers), NOT_APPLICABLE), unit
    return np.abs(norm(tamed(answers).hi[:, place].T) - 1), unit
