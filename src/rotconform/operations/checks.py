"""What a check declares, the checks that operations share, and the measurements that those are made of."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..basics.geometry import largest_entry, norm
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.form import Form
from ..oracles import fast
from ..oracles.fast import DD
from .cases import NOT_APPLICABLE, Answered, Cases, tamed
from .oracle import FAST, Oracle


class Pasted(NamedTuple):
    """A check as a pasted test makes it, in Decimal: some steps, and then the error.

    The source may use `answer`, `decode(answer)`, the helpers in reports/snippet.py, and the fields {n},
    {expected}, {given} and those of `Wording.pasted_facts`.
    """

    steps: tuple[str, ...]
    error: str


@dataclass(frozen=True)
class Check:
    """One way in which an answer can be wrong. Its error and its unit come from the operation's `errors`."""

    name: str
    pasted: Pasted | None
    # It decides between A and B, and doesn't gate.
    is_strict: bool = False
    # A finding's headline. It may have the fields {harm}, {size}, {lost} and {digits}.
    words: str = "{harm} by as much as {size}"
    # From the shape of the compared matrices to a mask of the entries that it looks at, if it looks at them.
    entries: Callable[[tuple[int, ...]], Array] | None = None
    # Where its errors grow with the input: what a finding divides them by.
    relative_to: Callable[[Cases], Array] | None = None
    # An answer fails it by being on another branch, though it stands for the right rotation.
    is_of_a_branch: bool = False
    # An error in it turns the answer, and so may be told in degrees.
    turns_the_answer: bool = True
    # The first edition that made it, if that is later than its operation's first.
    edition: int = 1

    def but(self, **changes: Any) -> "Check":
        """Returns the same check, with some fields changed."""
        return dataclasses.replace(self, **changes)


def every_entry(shape: tuple[int, ...]) -> Array:
    return np.ones(shape, dtype=bool)


def off_diagonal_entries(shape: tuple[int, ...]) -> Array:
    return np.asarray(np.eye(shape[0], shape[1]) == 0)


def translation_entries(shape: tuple[int, ...]) -> Array:
    rows, columns = np.indices(shape)
    return np.asarray((columns == shape[1] - 1) & (rows < shape[0] - 1))


def last_row_entries(shape: tuple[int, ...]) -> Array:
    return np.asarray(np.indices(shape)[0] == shape[0] - 1)


def translation_length(cases: Cases) -> Array:
    """Returns the length of the longest translation or vector among each case's arguments."""
    n = cases.setup.dim
    vectors = [value[:, :n, n] for value in cases.plain if value.shape[1:] == (n + 1, n + 1)]
    vectors += [value for value in cases.plain if value.shape[1:] == (n,)]
    return np.asarray(np.max([np.zeros(len(cases)), *(norm(vector.T) for vector in vectors)], axis=0))


EXPECTED = "expected = {expected}"
DECODED = "actual = decode(answer)"
EVERYWHERE = "np.abs(actual - expected).max()"
OFF_DIAGONAL = "np.abs(actual - expected)[~np.eye(len(actual), dtype=bool)].max()"
GRAM = "np.abs(actual.T @ actual - np.eye(len(actual), dtype=int)).max()"

ACCURACY = Check("accuracy", Pasted((DECODED, EXPECTED), EVERYWHERE), entries=every_entry)
BACKWARD_ERROR = ACCURACY.but(name="backward-error")
ORTHOGONALITY = Check(
    "orthogonality", Pasted((DECODED,), GRAM), words="{harm}: as much as {size} from orthogonal", turns_the_answer=False
)
NO_MIRROR = Check(
    "determinant", Pasted((DECODED,), "int(det(actual) <= 0)"), words="gives a reflection or a singular matrix"
)
TRANSLATION = Check(
    "translation",
    Pasted((DECODED, EXPECTED), "np.abs(actual - expected)[:-1, -1].max()"),
    words="{harm} by as much as {size} of the translation's length",
    entries=translation_entries,
    relative_to=translation_length,
    turns_the_answer=False,
)
LAST_ROW = Check(
    "last-row",
    Pasted((DECODED, EXPECTED), "np.abs(actual - expected)[-1].max()"),
    words="{harm} by as much as {size} in the last row",
    entries=last_row_entries,
    turns_the_answer=False,
)
SMALL_ANGLE = Check(
    "small-angle",
    Pasted((DECODED, EXPECTED), OFF_DIAGONAL),
    is_strict=True,
    words="loses as many as {lost} of {digits} digits off the diagonal",
    entries=off_diagonal_entries,
)
DRIFT = ORTHOGONALITY.but(is_strict=True, words="drifts from orthogonal by as much as {size}")
UNIT_DETERMINANT = Check(
    "determinant",
    Pasted((DECODED,), "abs(det(actual) - 1)"),
    is_strict=True,
    words="has a determinant that is off by as much as {size}",
)
UNIT_AXIS = Check(
    "unit-axis",
    Pasted(("axis = answer[{axis}]",), "abs((axis @ axis).sqrt() - 1)"),
    is_strict=True,
    words="gives an axis whose length is off by as much as {size}",
    turns_the_answer=False,
)

_AXIS_PLACES = {"axis-angle": slice(0, 3), "angle-axis": slice(1, 4)}


def the_input(cases: Cases, oracle: Oracle) -> DD:
    """The truth of a conversion or a logarithm, whose answer must stand for its input."""
    return cases.values[0]


def decidable(cases: Cases) -> DD:
    """The inputs, with zero for those that need no true value."""
    wanted = cases.decidable
    return cases.values[0] if wanted.all() else cases.values[0].scaled(wanted[:, None, None])


def accuracy(cases: Cases, error: Array, actual: DD) -> tuple[Array, Array]:
    """Returns errors and units, for true values of size at most 1.

    Where no digit is left to get right, an answer far above 1 still fails.
    """
    largest, applies = largest_entry(error), cases.decidable
    if not applies.all():
        excess = largest_entry(actual.hi) - 1
        largest = np.where(applies, largest, np.where(excess > cases.setup.limit * cases.unit, excess, NOT_APPLICABLE))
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


def off_orthogonal(cases: Cases, oracle: Oracle, *arguments: int) -> Array:
    """u: the larger of ε and how far these arguments are from orthogonal."""
    defects = [largest_entry(gram_defect(cases.values[k], oracle)) for k in arguments]
    return np.asarray(np.maximum(cases.setup.precision.epsilon, np.max(defects, axis=0)))


def drift(cases: Cases, forms: Sequence[Form]) -> Array:
    """Returns u, from all the arguments that are rotations. A quaternion of another length hasn't drifted."""
    n = cases.setup.dim
    u = np.full(len(cases), cases.setup.precision.epsilon)
    for form, value in zip(forms, cases.values, strict=True):
        if form.has_objects:
            # A quaternion q stands for |q|² times a rotation.
            R = value[:, :n, :n] if value.hi.ndim == 3 else fast.squared_length(value)[:, None, None]
            defect = largest_entry(gram_defect(R, FAST))
            u = np.maximum(u, np.where(defect < 2 * cases.setup.precision.not_unit, defect, 0.0))
    return u


def within_rounding(distance: Array, u: Array, setup: Setup) -> Array:
    """Returns True for each angle that is so near to a special one that a conforming function may take it for that."""
    return np.asarray(distance <= setup.precision.limit * math.pi * u)


def axis_place(form: Form) -> slice | None:
    """Where a row of this form has its axis, if it has one."""
    return _AXIS_PLACES.get(form.name)


def unit_axis(answer: Answered, unit: Array | float) -> tuple[Array, Array | float]:
    """An axis and an angle are judged as the rotation that they stand for, so the axis's length is a check apart."""
    place = axis_place(answer.form)
    if place is None:
        return np.full(len(answer.rows), NOT_APPLICABLE), unit
    return np.abs(norm(tamed(answer.rows).hi[:, place].T) - 1), unit
