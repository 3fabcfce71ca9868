"""Answers beside the truth, as plain matrices. A scan makes tens of thousands of these comparisons.

For most operations the truth doesn't depend on the answer, and an answer's value depends only on its form. Then each
is worked out once, and a comparison is one subtraction. The others are measured as they are when graded.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import reference
from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.arrays import EULER_ANGLES, ArrayForm
from ..forms.conventions import Setup
from ..forms.form import Form
from ..forms.tangents import TangentForm
from ..operations.cases import Cases
from ..operations.measures import tamed
from ..operations.oracle import PROBING
from ..operations.registry import OPERATIONS

_REMEMBERED = 4096
# Their answers aren't unique, but what they stand for is the input itself.
_CONVERSIONS = ("to-quat", "to-euler")


@dataclass(frozen=True, eq=False)
class _Truth:
    expected: Array
    # What sets each true value apart from zero, and from the identity.
    scale: Array
    # Whether an answer's value is all that is compared with it.
    is_direct: bool


_truths: dict[object, _Truth] = {}
_cases: dict[object, Cases] = {}
_written: dict[object, Array | None] = {}


def cases_of(setup: Setup, rows: Array) -> Cases:
    operation = OPERATIONS[setup.operation]
    key = (setup.operation, operation.inputs(setup), rows.tobytes(), _euler_of_the_input(setup))
    if key not in _cases:
        _cases[key] = operation.cases(setup, rows)
    return replace(_cases[key], setup=setup)


def relative_errors(setup: Setup, rows: Array, answers: Array) -> Array:
    """For each case, relative to the size of its turn. It is infinite where the answer isn't finite."""
    is_lost = None
    if not np.isfinite(answers).all():
        is_lost = np.asarray(~np.isfinite(answers).all(axis=1))
        answers = np.where(is_lost[:, None], 0.0, answers)
    with np.errstate(all="ignore"):
        difference, scale = differences(setup, rows, answers)
        # This turns a NaN into infinity too.
        errors: Array = np.fmin(largest_entry(difference) / scale, np.inf)
    if is_lost is not None:
        errors[is_lost] = np.inf
    return errors


def differences(setup: Setup, rows: Array, answers: Array) -> tuple[Array, Array]:
    """What the first check compares, less the truth, for finite answers. And the scale of each case."""
    truth = _truth(setup, rows)
    if truth.is_direct:
        return _value(setup, answers).reshape(truth.expected.shape) - truth.expected, truth.scale
    measured = OPERATIONS[setup.operation].measure(cases_of(setup, rows), answers, PROBING)
    return measured.actual.hi - measured.expected.hi, _scale(measured.expected.hi)


def right_answers(setup: Setup, rows: Array) -> Array | None:
    """The rows that a right function would give, up to a quaternion's sign. None where there are many."""
    operation = OPERATIONS[setup.operation]
    key = (_key(setup, rows), operation.outputs(setup))
    if key not in _written:
        with np.errstate(all="ignore"):
            _written[key] = _right_answers(setup, rows)
    return _written[key]


def _right_answers(setup: Setup, rows: Array) -> Array | None:
    truth = _truth(setup, rows)
    operation = OPERATIONS[setup.operation]
    form, *others = operation.outputs(setup)
    if isinstance(form, TangentForm):
        return form.encode(operation.turn(setup).of(cases_of(setup, rows).plain))
    if others or not truth.is_direct or operation.undo or operation.gives_just(EULER_ANGLES):
        return None
    shape = (len(truth.expected), *form.shape) if isinstance(form, ArrayForm) else truth.expected.shape
    return form.encode(truth.expected.reshape(shape))[:: form.copies]


def _truth(setup: Setup, rows: Array) -> _Truth:
    key = _key(setup, rows)
    if key not in _truths:
        expected, is_direct = _expected(setup, rows)
        _truths[key] = _Truth(expected, _scale(expected), is_direct)
    return _truths[key]


def _expected(setup: Setup, rows: Array) -> tuple[Array, bool]:
    operation = OPERATIONS[setup.operation]
    if sequence := _euler_of_the_input(setup):
        # There are too many of these to ask the oracle for each.
        return _decoded(operation.inputs(setup)[0], sequence, None, rows.shape, rows.tobytes()), True
    # Any answers will do, so long as a mistake in what is compared with the truth would show.
    anything = np.sin(np.arange(len(rows) * operation.answer_size(setup)) + 1.0).reshape(len(rows), -1)
    measured = operation.measure(cases_of(setup, rows), anything, PROBING)
    actual = measured.actual.hi
    if operation.by_residual and not operation.undo and setup.operation not in _CONVERSIONS:
        return measured.expected.hi, False
    value = _value(setup, anything)
    return measured.expected.hi, value.size == actual.size and np.allclose(value.reshape(actual.shape), actual)


def _key(setup: Setup, rows: Array) -> object:
    """All that the truth depends on."""
    operation, conventions = OPERATIONS[setup.operation], setup.conventions
    own = () if setup.operation in _CONVERSIONS else (*operation.choices, "side", "any_branch", "halved")
    chosen = tuple(getattr(conventions, name) for name in own)
    return setup.operation, setup.dim, operation.inputs(setup), chosen, rows.tobytes()


def _euler_of_the_input(setup: Setup) -> str | None:
    return setup.conventions.euler if OPERATIONS[setup.operation].takes_just(EULER_ANGLES) else None


def _value(setup: Setup, answers: Array) -> Array:
    operation = OPERATIONS[setup.operation]
    sequence = setup.conventions.euler if operation.gives_just(EULER_ANGLES) else None
    return _decoded(operation.outputs(setup)[0], sequence, operation.undo, answers.shape, answers.tobytes())


@functools.lru_cache(_REMEMBERED)
def _decoded(
    form: Form, sequence: str | None, undo: Callable[[Array], Array] | None, shape: tuple[int, ...], answers: bytes
) -> Array:
    value = form.decode(tamed(np.frombuffer(answers).reshape(shape)[:, : form.size].copy())).hi
    if undo:
        return undo(value)
    return reference.from_euler(sequence, value) if sequence else value


def _scale(expected: Array) -> Array:
    identity = np.eye(expected.shape[1]) if expected.shape[1] == expected.shape[2] > 1 else 0
    return np.asarray(np.minimum(largest_entry(expected), largest_entry(expected - identity)))
