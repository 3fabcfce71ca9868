"""Tells outputs that are in the wrong rows from outputs that are wrong."""

import numpy as np

from ..basics.answers import Answers
from ..basics.precision import Array
from ..operations.registry import OPERATIONS
from ..operations.trial import check
from .reading import Reading

_TRIED = 24
# No two inputs of these regimes are alike, or opposite, but for a quaternion and its negative.
_GENERIC = ("ordinary", "many-turns", "drifted")
_COPIES = 2
_MOST_NUMBERS = 2_000_000


def misplaced(reading: Reading) -> tuple[int, int] | None:
    """A row, and the vector that it answers instead, if that explains most of the answers that are plainly wrong.

    Faulty code often gives some other input's answer too: the identity, or that of the opposite axis. So this
    takes generic inputs whose own rows are wrong, and looks for their answers among the other wrong rows.
    """
    rows, answers = reading.matching.rows, reading.answers
    wrong = np.flatnonzero(_plainly_wrong(reading, rows, answers) & np.isfinite(answers).all(axis=1))
    given = OPERATIONS[reading.setup.operation].cases(reading.setup, rows[wrong])
    generic = wrong[np.isin(np.array(reading.matching.regimes)[wrong], _GENERIC) & given.decidable]
    if len(wrong) < 2 or not len(generic):
        return None
    count = min(_TRIED, len(generic), max(2, _MOST_NUMBERS // rows[wrong].size))
    found = []
    for k in generic[np.linspace(0, len(generic) - 1, count).astype(int)]:
        elsewhere = wrong[~_plainly_wrong(reading, np.tile(rows[k], (len(wrong), 1)), answers[wrong])]
        if 1 <= len(elsewhere) <= _COPIES:
            found.append((int(elsewhere[0]), int(k)))
    return found[0] if 2 * len(found) > count else None


def _plainly_wrong(reading: Reading, rows: Array, answers: Array) -> Array:
    given = OPERATIONS[reading.setup.operation].cases(reading.setup, rows)
    return np.asarray(check(given, Answers(answers)).severity() > reading.setup.precision.half_the_digits)
