"""The failing cases of a search, from which findings are made. They are thinned evenly, so memory stays flat."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Answers
from ..forms.conventions import Setup
from ..operations.cases import Rows
from ..operations.registry import OPERATIONS
from ..operations.trial import Trial, check, failing_errors_of
from ..regimes import Quality
from ..results.profile import Profile
from ..results.result import RegimeResult

_MOST_CASES = 1500
_MOST_NUMBERS = 200_000
_FEWEST_CASES = 40
# Cases are thinned within cells of θ: this many to a decade, and one to a decade for angles that are tinier than this.
_CELLS_A_DECADE, _TINY = 20, 1e-10

# A number with more significant digits than this counts as one with all of them.
_MOST_DIGITS, _ALL_DIGITS = 6, 17
# Above the rounding of float32, relative to the last digit that is counted.
_ROUND_WITHIN = 2e-7


@dataclass(frozen=True)
class Failures(Rows):
    """Failing cases, with their answers."""

    rows: Array
    answers: Array
    # The largest gating ratio, which is infinite for a fault, and then the ratio of each strict check.
    severities: Array
    # The error in each check that fails, and zero in the others.
    errors: Array
    # A Fault, or None.
    faults: Array
    batched: Array
    # The row that was sent just before.
    previous: Array
    regimes: Array
    thetas: Array

    @classmethod
    def of(cls, trial: Trial, regime: str, floor: float | None = None) -> "Failures | None":
        """The cases with a fault, or a ratio above `floor`, which is the limit unless it is given."""
        severities = severities_of(trial)
        chosen = np.flatnonzero((severities > (floor or trial.limit)).any(axis=1))
        if not len(chosen):
            return None
        faults = np.empty(len(trial), dtype=object)
        for k, fault in trial.faults.items():
            faults[k] = fault
        rows = trial.cases.rows
        return cls(
            rows[chosen],
            trial.answers[chosen],
            severities[chosen],
            failing_errors_of(trial)[chosen],
            faults[chosen],
            trial.batched[chosen],
            rows[np.maximum(chosen - 1, 0)],
            np.full(len(chosen), regime, dtype=object),
            trial.cases.theta[chosen],
        )

    @property
    def kinds(self) -> Array:
        """The kind of each case's fault, or an empty string."""
        return np.array([fault.kind if fault else "" for fault in self.faults], dtype=str)

    @property
    def room(self) -> int:
        return max(_FEWEST_CASES, min(_MOST_CASES, _MOST_NUMBERS // self.rows.shape[1]))

    def thinned(self, limit: float) -> "Failures":
        """The worst few of each cell of θ and of severity, so that a small fault isn't crowded out by a large one."""
        if len(self) <= self.room:
            return self
        level = (self.severities > limit).argmax(axis=1)
        severity = np.minimum(self.severities[np.arange(len(self)), level], np.finfo(float).max)
        decades = np.log10(np.maximum(self.thetas, np.finfo(float).smallest_subnormal))
        cell = np.floor(np.where(self.thetas > _TINY, decades * _CELLS_A_DECADE, decades - 1000))
        kinds = np.unique(self.kinds, return_inverse=True)[1]
        keys = np.stack([level, kinds, np.floor(np.log10(severity)), cell], axis=1)
        order = np.lexsort((-severity, *keys.T))
        starts = np.flatnonzero(np.concatenate([[True], (np.diff(keys[order], axis=0) != 0).any(axis=1)]))
        ranks = np.arange(len(self)) - np.repeat(starts, np.diff([*starts, len(self)]))
        return self.only(np.sort(order[np.lexsort((-severity[order], ranks))[: self.room]]))

    def trial(self, k: int, setup: Setup, quality: Quality) -> Trial:
        """One case, checked again from the answer that it got."""
        cases = OPERATIONS[setup.operation].cases(setup, self.rows[k : k + 1], quality)
        answers = Answers(self.answers[k : k + 1], {0: self.faults[k]} if self.faults[k] else {})
        return check(cases, answers, batched=bool(self.batched[k]))


def severities_of(trial: Trial) -> Array:
    """(N, levels). Level 0 is the gating checks together, and each strict check is a level of its own."""
    strict = OPERATIONS[trial.cases.setup.operation].strict
    return np.stack([trial.severity(), *(trial.ratios[check] for check in strict)], axis=1)


class Collector:
    def __init__(self, regime: str, limit: float) -> None:
        self._regime = regime
        self._limit = limit
        self._parts: list[Failures] = []

    def add(self, trial: Trial) -> None:
        fails = trial.faults or any(ratios.max() > trial.limit for ratios in trial.ratios.values())
        if fails and (found := Failures.of(trial, self._regime)):
            self._parts.append(found)
            if sum(map(len, self._parts)) > 2 * found.room:
                self._parts = [Failures.joined(self._parts).thinned(self._limit)]

    def failures(self) -> Failures | None:
        return Failures.joined(self._parts).thinned(self._limit) if self._parts else None


class Searched(NamedTuple):
    """All that is kept of one regime's search."""

    regime: RegimeResult
    profile: Profile
    failures: Failures | None
    # For a baseline: all its fixed inputs that fail or nearly do, and fresh ones that show a failure to be new.
    fixed: Failures | None = None
    fresh: Failures | None = None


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
    """Returns the simplest case that fails in the same kind of checks as the `deciding` one, or else that one."""
    if failures is None:
        return deciding
    severities = failures.severities[:, 1:] if strict else failures.severities[:, :1]
    failing = np.flatnonzero((severities > deciding.limit).any(axis=1))
    if not len(failing):
        return deciding
    k = int(failing[digits_in(failures.rows[failing]).argmin()])
    if (failures.rows[k] == deciding.cases.rows[0]).all():
        return deciding
    return failures.trial(k, deciding.cases.setup, deciding.cases.quality)
