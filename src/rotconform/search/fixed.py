"""The fixed inputs of a baseline. Every later release must make them again, so nothing here may change.

They are the start of each regime's sweep for one seed, in batches of a fixed length. A function that takes both
batches and single inputs gets the first few of them one at a time too.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..regimes import Regime

_LONGEST_BATCH = 1024
_FEWEST_SINGLES = 8
_CASES_FOR_A_SINGLE = 16


class FixedSweep(NamedTuple):
    """One regime's part of the fixed inputs."""

    seed: int
    cases: int

    def cases_in(self, regime: Regime, setup: Setup, batched: bool) -> int:
        if batched == setup.conventions.call_modes[0] or regime.is_listed:
            return self.cases
        return min(self.cases, max(_FEWEST_SINGLES, self.cases // _CASES_FOR_A_SINGLE))

    def blocks(self, regime: Regime, setup: Setup) -> Iterator[tuple[Array, bool]]:
        """Blocks of points, each with whether it is handed over as a batch."""
        for batched in setup.conventions.call_modes:
            count = self.cases_in(regime, setup, batched)
            for start in range(0, count, _LONGEST_BATCH):
                yield regime.sweep(self.seed, setup.dim, start, min(count, start + _LONGEST_BATCH)), batched
