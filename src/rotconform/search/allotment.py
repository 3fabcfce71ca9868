"""Shares out a result's cases among its regimes, and among the stages of each one's search."""

import bisect
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, regimes_of
from ..operations.sample import USUAL_DRAWS
from ..regimes import Regime, sweep_counts
from ..results.result import Effort, Spec

_CLIMBERS = 96
_FEWEST_CLIMBERS = 8
# However slow a case is taken to be, the single calls and the climbers are cut by no more than this.
_MOST_CUT_OF_SINGLES = 8
_MOST_CUT_OF_CLIMBERS = 4
# A case by itself takes a backward pass for each number of its answer, where a stack takes as many for all its cases.
_CUT_OF_SINGLE_DERIVATIVES = 16
# Of one regime, for all the Euler sequences that share a run.
_FEWEST_SINGLES = 8
_FEWEST_SWEPT = 16
# Where the count of cases is bounded, each later stage gets at most the sweep over one of these.
_SWEPT_FOR_A_SINGLE = 4
_SWEPT_FOR_A_DRAWN = 8
_SWEPT_FOR_A_CLIMBER = 2

# These have a wide range of angles to cover finely, or a long list of special ones.
_NEVER_THINNED = ("ordinary", "round-numbers")
_THINNED_LESS = ("small", "common-angles")


@dataclass(frozen=True)
class Budget:
    sweep: int
    # For each unit of a regime's weight, where a target that takes batches is also called one case at a time.
    singles: int
    # The first is the plainest point of its regime, and Hypothesis draws the rest.
    drawn: int
    climbs: int
    # A regime gets its share of the sweep divided by this. Near a special case a fault spans decades, so few cases find
    # it. But one can hide in any narrow window of small or ordinary angles.
    thinning: int
    thinning_of_small: int

    def thinning_of(self, regime: Regime) -> int:
        if regime.name in _NEVER_THINNED or regime.most_cases is not None:
            return 1
        return self.thinning_of_small if regime.name in _THINNED_LESS else self.thinning

    @property
    def with_hypothesis(self) -> bool:
        return self.drawn > 1


BUDGETS: dict[Effort, Budget] = {
    # Importing Hypothesis takes longer than a quick search does, so that goes without its examples.
    "quick": Budget(sweep=15_000, singles=16, drawn=1, climbs=2, thinning=3, thinning_of_small=1),
    "standard": Budget(sweep=120_000, singles=96, drawn=12, climbs=3, thinning=6, thinning_of_small=3),
    "deep": Budget(sweep=1_200_000, singles=960, drawn=200, climbs=12, thinning=1, thinning_of_small=1),
}


def slowness(setup: Setup, batched: bool) -> int:
    """Roughly how much more a case costs than a plain one. It is not measured, so that runs repeat exactly."""
    by_size = 1 if setup.dim <= 4 else min(60, setup.dim**2 // 8)
    by_gradient = 12 if OPERATIONS[setup.operation].differentiates else 1
    by_framework = 1 if batched or setup.conventions.framework == "numpy" else 4
    return by_size * by_gradient * by_framework


def many_rows(setup: Setup) -> int:
    """Each quaternion doubles the rows of a case. One doubling is afforded, and with more the rows are what counts."""
    copies = OPERATIONS[setup.operation].copies(setup)
    return copies if copies > 2 else 1


def default_cases(setup: Setup, effort: Effort) -> int:
    if OPERATIONS[setup.operation].is_random:
        return USUAL_DRAWS[effort]
    return BUDGETS[effort].sweep // min(60, slowness(setup, setup.conventions.call_modes[0])) // many_rows(setup)


class Allotment(NamedTuple):
    """The most cases of one regime in each stage. A quaternion's two signs are one case here."""

    sweep: int
    # Of the sweep's cases, those that a target which takes batches is also given one at a time.
    singles: int = 0
    # The plainest point of the regime, and then Hypothesis's.
    drawn: int = 0
    rounds: int = 0
    climbers: int = 0


def usual_allotments(spec: Spec) -> dict[str, Allotment]:
    """Returns each regime's cases at the job's effort."""
    shares = sweep_counts(regimes_of(spec.setup), spec.search.cases)
    allotments = {}
    for regime in spec.planned_regimes():
        thinning = BUDGETS[spec.search.effort].thinning_of(regime)
        sweep = max(shares[regime.name] // thinning, min(shares[regime.name], _fewest_swept(spec)))
        allotments[regime.name] = _usual(spec, regime, sweep, thinning)
    return allotments


def allotments_within(spec: Spec, most: int) -> dict[str, Allotment]:
    """The largest whose stages together give the target at most so many inputs, or else the least."""
    regimes = spec.planned_regimes()
    weights = sum(regime.weight for regime in regimes if regime.most_cases is None) or 1

    def with_sweep(total: int) -> dict[str, Allotment]:
        return {regime.name: _bounded(spec, regime, total * regime.weight // weights) for regime in regimes}

    too_many = bisect.bisect_right(range(most + 1), most, key=lambda total: inputs_in(spec, with_sweep(total)))
    return with_sweep(max(0, too_many - 1))


def inputs_in(spec: Spec, allotments: Mapping[str, Allotment]) -> int:
    """The most that the target is given."""
    setup = spec.setup
    modes = len(setup.conventions.call_modes)
    cases = 0
    for regime in regimes_of(setup):
        if own := allotments.get(regime.name):
            # One climb is for the gating checks and one for the strict, and each may be in a mode of its own.
            cases += own.sweep + own.singles + modes * (own.drawn + own.rounds * own.climbers)
            cases += sum(short_batches(regime, setup))
    return cases * OPERATIONS[setup.operation].copies(setup)


def short_batches(regime: Regime, setup: Setup) -> Sequence[int]:
    """Returns their lengths. In one as short as a vector, code can mistake one axis for another."""
    if not (regime.short_batches and setup.conventions.call_modes[0]):
        return ()
    return list(dict.fromkeys([1, 2, 3, 4, setup.dim]))


def _fewest_swept(spec: Spec) -> int:
    return math.ceil(_FEWEST_SWEPT / spec.search.shared_by)


def _usual(spec: Spec, regime: Regime, sweep: int, thinning: int = 1) -> Allotment:
    setup, shared_by = spec.setup, spec.search.shared_by
    budget = BUDGETS[spec.search.effort]
    is_a_derivative = bool(OPERATIONS[setup.operation].order)
    singles = 0
    if len(setup.conventions.call_modes) > 1:
        sample = budget.singles * regime.weight // min(_MOST_CUT_OF_SINGLES, slowness(setup, False)) // many_rows(setup)
        wanted = sweep if regime.is_listed else max(_FEWEST_SINGLES, sample // thinning)
        singles = min(sweep, math.ceil(wanted / shared_by / (_CUT_OF_SINGLE_DERIVATIVES if is_a_derivative else 1)))
    if regime.most_cases is not None or not regime.is_climbed:
        return Allotment(sweep, singles)
    cut = min(_MOST_CUT_OF_CLIMBERS, slowness(setup, setup.conventions.call_modes[0]) * many_rows(setup))
    drawn = budget.drawn if shared_by == 1 else 0
    drawn = min(1, drawn) if is_a_derivative else drawn
    return Allotment(sweep, singles, drawn, math.ceil(budget.climbs / shared_by), _CLIMBERS // cut)


def _bounded(spec: Spec, regime: Regime, share: int) -> Allotment:
    sweep = regime.most_cases or max(share, _fewest_swept(spec))
    usual = _usual(spec, regime, sweep)
    if regime.is_listed:
        return usual
    climbers = min(usual.climbers, sweep // _SWEPT_FOR_A_CLIMBER // max(1, usual.rounds))
    return usual._replace(
        singles=min(usual.singles, math.ceil(sweep / _SWEPT_FOR_A_SINGLE)),
        drawn=min(usual.drawn, sweep // _SWEPT_FOR_A_DRAWN),
        climbers=climbers if climbers >= _FEWEST_CLIMBERS else 0,
    )
