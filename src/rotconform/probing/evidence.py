"""What is asked of a target, how well its answers fit a setup, and how much evidence a grade takes."""

import bisect
import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ..basics.precision import Array, Dtype
from ..basics.protocol import Answers
from ..forms.conventions import Setup, with_role
from ..operations.registry import OPERATIONS
from ..operations.trial import check
from ..options.options import Options
from .comparing import ANGLES, cases_of, relative_errors

CLOSE = 0.05
# No other reading of a function's answers comes as near to them as this, in either dtype.
NEARLY = 1e-4
_MOST_PROBES = len(ANGLES) // 2 + 1
_SOME_PROBES = 2


class Evidence(IntEnum):
    """What its answers to the probes say of whether a function is meant as an operation, in one setup."""

    NONE = 0
    # They have the right shape.
    SHAPED = 1
    # A few are within 5%, as a short series is at small angles.
    SOME_NEAR = 2
    # Most are within 5%, or one number of each is wrong in a way that a convention could be.
    NEAR = 3
    # A good share are right to rounding, or all are but for an entry or two.
    PARTLY_RIGHT = 4
    RIGHT = 5


@dataclass(frozen=True)
class Question:
    ops: tuple[str, ...]
    pins: Options
    dtype: Dtype | None = None
    # The user has said that it is the one operation of `ops`.
    is_asked: bool = False
    # The operations that its name claims.
    named: frozenset[str] = frozenset()
    # It is that operation's derivative that is to be graded.
    needs_gradients: bool = False
    # Whether pairs of quaternions and rotors are worth trying.
    may_be_of_4d: bool = True
    # The rare forms that its name or its docstring speaks of.
    rare_forms: frozenset[str] = frozenset()

    @functools.cached_property
    def claimed(self) -> frozenset[str]:
        """The operations among `ops` that it points to."""
        return frozenset(filter(self.points_to, self.ops))

    def points_to(self, op: str) -> bool:
        return self.is_asked or op in self.named

    def needs(self, setup: Setup) -> Evidence:
        """The less that the user or its name says of a function, the more its answers must show."""
        if not self.points_to(setup.operation):
            return Evidence.PARTLY_RIGHT
        if not self.is_asked or self._infers_a_route(setup):
            return Evidence.NEAR
        if OPERATIONS[setup.operation].telling_convention in self.pins.chosen():
            return Evidence.SHAPED
        return Evidence.SOME_NEAR

    def _infers_a_route(self, setup: Setup) -> bool:
        rare = with_role("detail", "route")
        return any(getattr(setup.conventions, name) and not getattr(self.pins, name) for name in rare)


@dataclass(frozen=True)
class Fit:
    evidence: Evidence = Evidence.NONE
    # How many answers are within 5%, and how many are right to rounding.
    close: int = 0
    right: int = 0
    # The median of their errors, relative to the size of the turn.
    error: float = np.inf
    # The conventions that would have to be declared for this fit.
    changes: Mapping[str, object] = field(default_factory=dict)


def fit_of(setup: Setup, rows: Array, answers: Array) -> Fit:
    """The best fit under the setup itself, and under each change of the conventions that a user may declare."""
    best = Fit(Evidence.SHAPED)
    for changes in undeclared(setup):
        fit = _fit(setup, changes, rows, answers)
        if (fit.evidence, fit.close) > (best.evidence, best.close) or not changes:
            best = fit
        if best.evidence == Evidence.RIGHT or (best.evidence == Evidence.NEAR and not best.changes):
            break
    return best


def undeclared(setup: Setup) -> list[dict[str, object]]:
    """No change, and then each mix of those that a fault could pass for, and that are therefore never assumed."""
    conventions = setup.conventions
    return _undeclared(setup.operation, conventions.transposed, conventions.degrees, conventions.side)


@functools.cache
def _undeclared(op: str, transposed: bool, degrees: bool, side: str) -> list[dict[str, object]]:
    declarable = OPERATIONS[op].declarable
    flips: dict[str, object] = {"transposed": not transposed, "degrees": not degrees}
    if "side" in declarable:
        # One side is the other's transpose.
        flips = {"side": "left" if side == "right" else "right"}
    names = [name for name in flips if name in declarable]
    mixes = itertools.chain.from_iterable(itertools.combinations(names, k) for k in range(len(names) + 1))
    return [{name: flips[name] for name in mix} for mix in mixes]


def _fit(setup: Setup, changes: dict[str, object], rows: Array, answers: Array) -> Fit:
    reading = setup.but(**changes) if changes else setup
    errors = sorted(relative_errors(reading, rows, answers).tolist())
    close = bisect.bisect_left(errors, CLOSE)
    if close < _SOME_PROBES:
        evidence = Evidence.SHAPED
    elif close < _MOST_PROBES:
        evidence = Evidence.SOME_NEAR
    elif errors[(close - 1) // 2] < NEARLY and _most_pass_every_check(reading, rows, answers):
        evidence = Evidence.RIGHT
    else:
        evidence = Evidence.NEAR
    return Fit(evidence, close, bisect.bisect_left(errors, NEARLY), errors[len(errors) // 2], changes)


def _most_pass_every_check(setup: Setup, rows: Array, answers: Array) -> bool:
    return bool(passes_every_check(setup, rows, answers).sum() >= _MOST_PROBES)


def passes_every_check(setup: Setup, rows: Array, answers: Array) -> Array:
    """Nearly, and on any branch. The first check alone would take a reflection for an align."""
    setup = setup.but(any_branch="any_branch" in OPERATIONS[setup.operation].declarable)
    trial = check(cases_of(setup, rows), Answers(answers))
    return np.asarray(trial.severity() * setup.precision.epsilon < NEARLY)
