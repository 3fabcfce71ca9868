"""Chooses the simplest of the failing cases that a search met. It calls nothing: findings make the plainer examples."""

import numpy as np

from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.trial import Trial
from .failures import Failures

# A number with more significant digits than this counts as one with all of them.
_MOST_DIGITS, _ALL_DIGITS = 6, 17
# Above the rounding of float32, relative to the last digit that is counted.
_ROUND_WITHIN = 2e-7


def digits_in(rows: Array) -> Array:
    """Roughly how long each row is to write. A plain zero costs nothing, and a sign or a point costs one."""
    sizes = np.abs(rows)
    with np.errstate(all="ignore"):
        mantissas = sizes / 10.0 ** np.floor(np.log10(sizes))
        lengths = np.full(rows.shape, _ALL_DIGITS)
        for digits in range(_MOST_DIGITS, 0, -1):
            lengths[np.abs(mantissas.round(digits - 1) - mantissas) <= _ROUND_WITHIN * mantissas] = digits
    lengths = np.where(sizes > 0, 1 + lengths, 0) + np.signbit(rows) + (sizes != np.floor(sizes))
    return np.asarray(lengths.sum(axis=1))


def simplest(failures: Failures | None, deciding: Trial, *, strict: bool) -> Trial:
    """Of those that fail in the same kind of checks as the `deciding` case, which stands in if there are none."""
    if failures is None:
        return deciding
    severities = failures.severities[:, 1:] if strict else failures.severities[:, :1]
    failing = np.flatnonzero((severities > LIMIT).any(axis=1))
    if not len(failing):
        return deciding
    k = int(failing[digits_in(failures.rows[failing]).argmin()])
    if (failures.rows[k] == deciding.cases.rows[0]).all():
        return deciding
    return failures.trial(k, deciding.cases.setup, deciding.cases.quality)
