"""Checks rows to the digits that they have.

A right row is within half a last digit, in each number, of one that is exactly right. So each number is moved that
far, either way, and the changes of a check's error are added up. An error beyond twice that sum is no rounding of the
print. This needs nothing of an operation but its checks, and follows degrees, long vectors and gimbal lock by itself.
"""

from collections.abc import Sequence
from decimal import Decimal, InvalidOperation

import numpy as np

from ..basics.numbers import most_digits
from ..basics.precision import PRECISIONS, Array
from ..basics.protocol import Answers
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial, check, errors_of

_MARGIN = 2
# An input that is off unit length may be used as it is, which a check's unit measures.
_OWN_UNITS = 4


def half_digits(words: Sequence[str], numbers: Array) -> Array:
    """Returns half of the last digit of each number, for those of one value that were all printed alike.

    Zeros at the end may have been left out. So the longest tell how many digits or decimals were kept.
    """
    digits = most_digits(words)
    if digits is None:
        return np.zeros_like(numbers)
    with np.errstate(all="ignore"):
        by_digits = np.nan_to_num(10.0 ** (np.floor(np.log10(np.abs(numbers))) + 1 - digits), posinf=0.0)
    return np.asarray(np.maximum(by_digits, 10.0 ** min(map(_last_place, words))) / 2)


def _last_place(word: str) -> int:
    try:
        exponent = Decimal(word.lower().replace("−", "-").replace("d", "e")).as_tuple().exponent
    except InvalidOperation:
        return 0
    return min(0, exponent) if isinstance(exponent, int) else 0


def trial_of(setup: Setup, numbers: Array) -> Trial:
    """`numbers` has each row's input and then its answer."""
    operation = OPERATIONS[setup.operation]
    inputs, answers = np.split(numbers, [operation.input_size(setup)], axis=1)
    return check(operation.cases(setup, inputs, "drifted"), Answers(answers))


def largest_errors(trial: Trial) -> Array:
    """Returns each row's largest error in a gating check, and infinity for a NaN."""
    gating = len(OPERATIONS[trial.cases.setup.operation].gating)
    return np.where(np.isinf(trial.severity()), np.inf, errors_of(trial)[:, :gating].max(axis=1))


def are_wrong(setup: Setup, numbers: Array, rounding: Array, *, may_be_float32: bool) -> Array:
    """True for each row that fails a gating check by more than `rounding` in its numbers explains."""
    trial = trial_of(setup, numbers)
    is_wrong = np.asarray(trial.severity() > setup.limit)
    failing = np.flatnonzero(is_wrong)
    if not (len(failing) and rounding.any()):
        return is_wrong
    trial = trial.only(failing)
    numbers = numbers[failing]
    rounding = rounding[failing]
    gating = OPERATIONS[setup.operation].gating

    def gating_errors(of: Trial) -> Array:
        return np.array([np.maximum(0, of.errors.by_check[name][0]) for name in gating])

    errors = gating_errors(trial)
    explained = np.zeros_like(errors)
    for step in np.eye(numbers.shape[1])[rounding.any(axis=0)]:
        moved = [gating_errors(trial_of(setup, numbers + sign * step * rounding)) for sign in (1, -1)]
        explained += np.nan_to_num(np.abs(np.array(moved) - errors)).max(axis=0)
    units = np.array([np.broadcast_to(trial.errors.by_check[name][1], len(trial)) for name in gating])
    epsilon = PRECISIONS["float32"].epsilon if may_be_float32 else setup.precision.epsilon
    of_the_arithmetic = setup.limit * epsilon * np.maximum(1, np.abs(trial.errors.expected.hi).max(axis=(1, 2)))
    allowed = _MARGIN * explained + _OWN_UNITS * units + of_the_arithmetic
    is_wrong[failing] = (errors > allowed).any(axis=0) | np.isinf(trial.severity())
    return is_wrong
