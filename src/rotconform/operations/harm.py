"""How large an error is to the user. A ratio compares it with rounding, and this says what it does to the answer."""

from collections.abc import Callable

import numpy as np

from ..basics.geometry import norm
from ..basics.grades import LIMIT
from ..basics.precision import Array
from .cases import Cases
from .registry import OPERATIONS
from .trial import Trial

# From this error on, which is about a twentieth of a degree, an answer is wrong and not merely imprecise.
WRONG = 1e-3
# The checks that an answer fails by being on another branch, though it stands for the right rotation.
BRANCH_CHECKS = ("branch", "range")
_SMALLEST_ERROR = float(np.finfo(float).smallest_subnormal)
_LARGEST_ERROR = 1e300


def _translation_length(cases: Cases) -> Array:
    """The longest of the translations and the vectors among its arguments."""
    n = cases.setup.dim
    vectors = [value[:, :n, n] for value in cases.plain if value.shape[1:] == (n + 1, n + 1)]
    vectors += [value for value in cases.plain if value.shape[1:] == (n,)]
    return np.asarray(np.max([np.zeros(len(cases)), *(norm(vector.T) for vector in vectors)], axis=0))


def _largest_singular_value(cases: Cases) -> Array:
    return np.asarray(np.linalg.norm(cases.plain[0], 2, axis=(1, 2)))


def _angle_or_one(cases: Cases) -> Array:
    return np.asarray(np.maximum(1, cases.theta))


# The checks whose errors grow with the input, each with what they are divided by. All others are absolute.
_RELATIVE_TO: dict[str, Callable[[Cases], Array]] = {
    "translation": _translation_length,
    "coupling": _translation_length,
    "trace": _largest_singular_value,
    "symmetry": _largest_singular_value,
    "residual": _angle_or_one,
    "order": _angle_or_one,
}


def sized(check: str, cases: Cases, errors: Array) -> Array:
    """One check's errors, as a finding gives them."""
    # All that apply gives is a vector, which is as long as its arguments make it.
    relative_to = _translation_length if cases.setup.operation == "apply" else _RELATIVE_TO.get(check)
    if relative_to:
        scale = relative_to(cases)
        with np.errstate(all="ignore"):
            errors = errors / np.where(scale > 0, scale, 1.0)
    # fmin turns a NaN, which an overflow leaves, into the largest error.
    return np.asarray(np.maximum(np.fmin(errors, _LARGEST_ERROR), 0.0))


def errors_of(trial: Trial) -> Array:
    """(N, checks): the error in each check. It is zero for a case that has a fault, or a refusal."""
    columns = []
    for check in OPERATIONS[trial.cases.setup.operation].checks:
        errors = sized(check, trial.cases, trial.errors.by_check[check][0])
        columns.append(np.where(trial.ratios[check] > 0, errors, 0.0))
    return np.stack(columns, axis=1)


def failing_errors_of(trial: Trial) -> Array:
    """The same, with zero for each check that passes."""
    checks = OPERATIONS[trial.cases.setup.operation].checks
    fails = np.stack([trial.ratios[check] > LIMIT for check in checks], axis=1)
    return np.where(fails, np.maximum(errors_of(trial), _SMALLEST_ERROR), 0.0)
