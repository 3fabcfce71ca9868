"""Whether a function takes a stack of inputs, or only seems to.

Code for one input often answers a stack by accident: one of length 1 broadcasts or reshapes, and one of length n, 3
or 4 passes for a matrix or a vector. So only other lengths count, and it takes two of them. Accidents that have the
right shape at any length mix the cases up, which shows when the same cases are sent again in other company.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import FATAL, Answers, Fault

_LENGTHS = (2, 5, 7, 11)
# A stack has the first few of these. Each longer one has a new smallest and largest angle.
ANGLES = np.array([0.83, 1.19, 0.61, 1.42, 0.97, 0.43, 1.87, 0.21, 2.34, 1.06, 1.63])
# Two answers to one case differ by less than this, even in float32, and those to two cases by far more.
_SAME = 1e-4


@dataclass(frozen=True)
class Stacks:
    taken: bool
    # If they aren't: how the first was refused. None where they came back with their cases mixed up.
    refusal: Fault | None = None


def try_stacks(call: Callable[[Array], Answers], rows: Array, dim: int) -> Stacks:
    """`rows` are inputs with the `ANGLES`."""
    returned: list[Array] = []
    refusals: list[Fault] = []
    for shift, length in enumerate(length for length in _LENGTHS if length != dim):
        answers = call(np.roll(rows[:length], shift, axis=0))
        if not answers.lost:
            returned.append(answers.rows)
        else:
            refusals.append(answers.faults[answers.lost[0]])
        if any(_all_among(shorter, longer) for shorter, longer in itertools.combinations(returned, 2)):
            return Stacks(taken=True)
        if refusals and refusals[-1].kind in FATAL:
            break
    return Stacks(taken=False, refusal=refusals[0] if len(returned) < 2 else None)


def _all_among(answers: Array, others: Array) -> bool:
    """True if each is among the others, in any order. Right answers in the wrong places are a fault."""
    same = np.isclose(answers[:, None], others[None, :], rtol=_SAME, atol=_SAME, equal_nan=True)
    return bool(np.asarray(same.all(axis=2)).any(axis=1).all())
