"""The inputs that conventions are told by, and the answers to them beside the truth, as plain matrices.

A scan makes tens of thousands of these comparisons, and hundreds of setups have the same inputs, so each is made once.

For most operations the truth doesn't depend on the answer, and an answer's value depends only on its form. Then each
is worked out once, and a comparison is one subtraction. The others are measured as they are when graded.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import reference
from ..basics.geometry import generic_skews, largest_entry
from ..basics.precision import Array, Values
from ..forms.arrays import EULER_ANGLES, ArrayForm
from ..forms.conventions import Setup
from ..forms.form import Form
from ..forms.tangents import TangentForm
from ..operations.cases import Cases, tamed
from ..operations.checks import the_input
from ..operations.oracle import PROBING
from ..operations.registry import OPERATIONS, regimes_of

_REMEMBERED = 4096

# Small angles too, where even a short series is recognisable.
ANGLES = np.array([0.7316, 1.3127, 0.3093, 0.0417, 2.1049, 0.0231, 2.6183])
_WIDE_CASES = 48

_blocks: dict[object, Array] = {}


def rows_at(setup: Setup, angles: Array) -> Array:
    """One generic case for each angle."""
    return _rows(setup, angles.tobytes(), lambda: OPERATIONS[setup.operation].probes(setup, angles))


def wide_rows(setup: Setup) -> Array:
    """Random cases, enough to reach each branch of a formula."""

    def values() -> Values:
        regime = next(regime for regime in regimes_of(setup) if regime.name == "random")
        return regime.values(regime.sweep(0, setup.dim, 0, _WIDE_CASES), setup.dim, setup.precision)

    return _rows(setup, ("wide", setup.conventions.euler), values)


def simple_rows(setup: Setup) -> Array:
    """Cases that turn in one generic plane."""
    return _rows(setup, "simple", lambda: with_turns(setup, _simple_skews(setup.dim)))


def _simple_skews(dim: int) -> Array:
    first, second = generic_skews(dim, np.ones(len(ANGLES)))[:, :2].swapaxes(0, 1)
    S = first[:, :, None] * second[:, None, :] - second[:, :, None] * first[:, None, :]
    S *= (ANGLES * np.sqrt(2) / np.linalg.norm(S, axis=(1, 2)))[:, None, None]
    return np.asarray(S)


def embedded_rows(setup: Setup, dim: int) -> Array:
    """Cases that turn only the first `dim` axes."""
    S = np.zeros((len(ANGLES), setup.dim, setup.dim))
    S[:, :dim, :dim] = generic_skews(dim, ANGLES)
    return _rows(setup, ("embedded", dim), lambda: with_turns(setup, S))


def with_turns(setup: Setup, S: Array) -> Values:
    operation = OPERATIONS[setup.operation]
    return operation.turn(setup).put(operation.probes(setup, ANGLES), S)


def _rows(setup: Setup, name: object, values: Callable[[], Values]) -> Array:
    operation = OPERATIONS[setup.operation]
    key = (setup.operation, setup.dim, setup.dtype, operation.inputs(setup), name)
    if key not in _blocks:
        _blocks[key] = operation.encode(setup, values())[:: operation.copies(setup)]
    return _blocks[key].copy()


@dataclass(frozen=True, eq=False)
class _Truth:
    expected: Array
    # What sets each true value apart from zero, and from the identity.
    scale: Array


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
    """Returns each case's error over the size of its turn. It is infinite where the answer isn't finite."""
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
    if truth := _truth(setup, rows):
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
    if others or not truth or operation.hints.undo or operation.gives_just(EULER_ANGLES):
        return None
    shape = (len(truth.expected), *form.shape) if isinstance(form, ArrayForm) else truth.expected.shape
    return form.encode(truth.expected.reshape(shape))[:: form.copies]


def _truth(setup: Setup, rows: Array) -> _Truth | None:
    """Returns None for an operation that only a residual can judge."""
    operation = OPERATIONS[setup.operation]
    if operation.truth is None:
        return None
    key = _key(setup, rows)
    if key not in _truths:
        if sequence := _euler_of_the_input(setup):
            # There are too many of these to ask the oracle for each.
            expected = _decoded(operation.inputs(setup)[0], sequence, None, rows.shape, rows.tobytes())
        else:
            expected = operation.truth(cases_of(setup, rows), PROBING).hi
        _truths[key] = _Truth(expected, _scale(expected))
    return _truths[key]


def _key(setup: Setup, rows: Array) -> object:
    """All that the truth depends on."""
    operation, conventions = OPERATIONS[setup.operation], setup.conventions
    own = () if operation.truth is the_input else (*operation.choices, "side", "any_branch", "halved")
    chosen = tuple(getattr(conventions, name) for name in own)
    return setup.operation, setup.dim, operation.inputs(setup), chosen, rows.tobytes()


def _euler_of_the_input(setup: Setup) -> str | None:
    return setup.conventions.euler if OPERATIONS[setup.operation].takes_just(EULER_ANGLES) else None


def _value(setup: Setup, answers: Array) -> Array:
    operation = OPERATIONS[setup.operation]
    sequence = setup.conventions.euler if operation.gives_just(EULER_ANGLES) else None
    return _decoded(operation.outputs(setup)[0], sequence, operation.hints.undo, answers.shape, answers.tobytes())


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
