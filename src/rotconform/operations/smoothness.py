"""What an operation declares of its derivatives: where it has them, how large they get, and what is differentiated."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.precision import Array
from ..oracles.fast import DD
from .cases import Answered, Cases
from .checks import translation_length
from .oracle import Oracle


class Conditioning(NamedTuple):
    """For each case, and one order of derivative."""

    # How many times u rounding explains, for a derivative of size 1.
    growth: Array
    # The size that a derivative has because a vector is long, or a matrix small. Errors are divided by it.
    scale: Array | float = 1.0
    # The distance to the nearest input that has no derivative.
    clearance: Array | float = np.inf
    # The distance over which the derivative changes by about its own size.
    reach: Array | float = 1.0


def usual_conditioning(cases: Cases, order: int) -> Conditioning:
    return Conditioning(np.maximum(1, cases.theta), scale=np.maximum(1, translation_length(cases)))


@dataclass(frozen=True, kw_only=True)
class Smoothness:
    conditioning: Callable[[Cases, int], Conditioning] = usual_conditioning
    # From cases, the same cases moved, and their moved answers: two sides that are equal for a right answer, and
    # smooth. Without it, they are what the operation's first check compares.
    sides: Callable[[Cases, Cases, Answered, Oracle], tuple[DD, DD]] | None = None
    # True for each case whose gradient must be finite to conform, even if it has none.
    must_be_finite: Callable[[Cases], Array | bool] = lambda cases: False


def side_by_side(*parts: DD) -> DD:
    """Returns the entries of several stacks, as one row for each case."""
    return DD(*(np.hstack([getattr(one, half).reshape(len(one), -1) for one in parts]) for half in ("hi", "lo")))
