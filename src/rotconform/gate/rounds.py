"""Which of the round inputs are wrong."""

import itertools

import numpy as np

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, regimes_of
from ..operations.sweeps import inputs_at
from ..regimes.everyday import ROUND
from .sightings import Sightings

NOT_WRONG = -1


def wrong_rounds(seen: Sightings, setup: Setup, least_error: float) -> Array:
    """For each sighting: its place in the list of round inputs, if it is one and has that error."""
    places = np.full(len(seen), NOT_WRONG)
    wrong = np.flatnonzero((seen.regimes == ROUND) & (seen.errors >= least_error))
    if len(wrong):
        listed = _places(setup)
        places[wrong] = [listed.get(row.tobytes(), NOT_WRONG) for row in seen.rows[wrong] + 0.0]
    return places


def as_text(places: set[int]) -> str:
    """As in "3-7 12"."""
    numbered = enumerate(sorted(places - {NOT_WRONG}))
    runs = ([place for _, place in run] for _, run in itertools.groupby(numbered, key=lambda pair: pair[1] - pair[0]))
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def from_text(text: str) -> set[int]:
    ends = ([int(end) for end in run.split("-")] for run in text.split())
    return {place for run in ends for place in range(run[0], run[-1] + 1)}


def _places(setup: Setup) -> dict[bytes, int]:
    """A quaternion and its negative are one input. So is an input that the list has twice."""
    operation = OPERATIONS[setup.operation]
    regime = next(regime for regime in regimes_of(setup) if regime.name == ROUND)
    _, rows = inputs_at(operation, setup, regime, regime.sweep(0, setup.dim, 0, regime.most_cases or 0))
    copies = operation.copies(setup)
    return {row.tobytes(): k // copies for k, row in enumerate(rows + 0.0)}
