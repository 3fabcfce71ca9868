"""How many cases each stage of the search gets."""

from dataclasses import dataclass

from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS
from ..operations.sample import USUAL_DRAWS
from ..regimes import Regime
from ..results.result import Effort

# These have a wide range of angles to cover finely, or a long list of special ones.
_NEVER_THINNED = ("ordinary", "round-numbers")
_THINNED_LESS = ("small", "common-angles")


@dataclass(frozen=True)
class Budget:
    sweep: int
    # For each unit of a regime's weight, where a target that takes batches is also called one case at a time.
    singles: int
    explored: int
    climbs: int
    # A regime gets its share of the sweep divided by this. Near a special case a fault spans decades, so few cases find
    # it. But one can hide in any narrow window of small or ordinary angles.
    thinning: int
    thinning_of_small: int
    # Importing Hypothesis takes longer than a quick search does, so that goes without its examples.
    with_hypothesis: bool = True

    def thinning_of(self, regime: Regime) -> int:
        if regime.name in _NEVER_THINNED or regime.most_cases is not None:
            return 1
        return self.thinning_of_small if regime.name in _THINNED_LESS else self.thinning

    @property
    def drawn(self) -> int:
        """The first is the plainest point of its regime."""
        return self.explored if self.with_hypothesis else 1


BUDGETS: dict[Effort, Budget] = {
    "quick": Budget(
        sweep=15_000, singles=16, explored=4, climbs=2, thinning=3, thinning_of_small=1, with_hypothesis=False
    ),
    "standard": Budget(sweep=120_000, singles=96, explored=12, climbs=3, thinning=6, thinning_of_small=3),
    "deep": Budget(sweep=1_200_000, singles=960, explored=200, climbs=12, thinning=1, thinning_of_small=1),
}


def slowness(setup: Setup, batched: bool) -> int:
    """Roughly how much more a case costs than a plain one. It is not measured, so that runs repeat exactly."""
    by_size = 1 if setup.dim <= 4 else min(60, setup.dim**2 // 8)
    by_gradient = 6 if OPERATIONS[setup.operation].differentiates else 1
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
