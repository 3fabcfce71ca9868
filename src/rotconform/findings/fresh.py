"""Puts fresh inputs to the target: random ones, moved to chosen positions along a gauge."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.geometry import skew_from_entries
from ..basics.precision import Array, Values
from ..forms.conventions import Setup
from ..operations.cases import Rows
from ..operations.coordinates import Coordinate
from ..operations.places import THETA, Gauge
from ..operations.registry import OPERATIONS, regimes_of
from ..operations.trial import errors_of
from ..regimes import CORE_THETA
from ..regimes.draws import normalised
from ..regimes.everyday import RANDOM
from ..regimes.regime import unit_interval
from ..results.finding import position, resolution
from ..search.harness import Harness
from .pool import Symptom, meets

# Generic inputs turn by an angle between these, where little is special.
GENERIC_ANGLES = (0.5, 2.7)
_GENERIC_CASES = 128
_GOLDEN_RATIO = 0.6180339887498949
# A moved input may miss its position by this share of it. Further off, there is no such input.
_MISSES_BY = 0.02
# Beyond this distance from a centre, the next centre is as near.
_FARTHEST_FROM_A_CENTRE = 0.75
# On an absolute gauge every other input is a tiny turn, whose θ is this many times its position.
_TINY_TURN = 10.0


@dataclass(frozen=True)
class FreshRows(Rows):
    """How some fresh inputs fared."""

    rows: Array
    # False for a row that wasn't run: there is no such input, or it is outside --max-angle.
    exist: Array
    # For each check.
    ratios: Array
    errors: Array
    # The kind of fault, or an empty string.
    kinds: Array

    def ratios_for(self, symptom: Symptom) -> Array:
        return symptom.ratios(self.ratios, self.kinds)

    def sizes_for(self, symptom: Symptom) -> Array:
        return symptom.sizes(self.errors, self.kinds)


class FreshInputs:
    def __init__(self, harness: Harness, *, batched: bool, extended: bool) -> None:
        """`extended` lets inputs be as large and as small as those of the extended regimes."""
        self.harness = harness
        self.setup = harness.setup
        self.batched = batched
        self.copies = harness.operation.copies(harness.setup)
        self._extended = extended
        # Each crash costs a process, and each hang a timeout. So after one, nothing more is asked.
        self._halted = False

    def called(self, *, batched: bool) -> "FreshInputs":
        """Returns the same, for calls of that kind."""
        is_the_same = batched == self.batched or self._halted
        return self if is_the_same else FreshInputs(self.harness, batched=batched, extended=self._extended)

    def coordinate(self, gauge: Gauge) -> Coordinate:
        return self.harness.operation.coordinate(self.setup, gauge.quantity)

    def generic(self, count: int, first: int = 0) -> Values:
        """Inputs with no special structure, from a fixed list."""
        chosen = (first + np.arange(count)) % _GENERIC_CASES
        return tuple(value[chosen] for value in _generic(self.setup))

    def span(self, gauge: Gauge) -> tuple[float, float]:
        """The smallest position that can be told from 0, and the largest."""
        precision = self.setup.precision
        coordinate = self.coordinate(gauge)
        if gauge.centre:
            return precision.epsilon, min(_FARTHEST_FROM_A_CENTRE, gauge.centre)
        if not coordinate.scales:
            return precision.epsilon / 4, coordinate.top
        if self._extended and coordinate.top >= CORE_THETA:
            return precision.smallest_normal * precision.epsilon**0.5, precision.largest**0.9
        return coordinate.bottom or 16 * precision.smallest_normal, coordinate.top

    def meeting(self, values: Values, conditions: Sequence[str]) -> Values:
        """The inputs, changed so that each meets its own condition. The conditions take turns."""
        for k, name in enumerate(conditions):
            changed = self.coordinate(Gauge(name)).move(values, np.zeros(len(values[0])))
            own = np.arange(len(values[0])) % len(conditions) == k
            values = tuple(np.where(_along(own, new), new, old) for new, old in zip(changed, values, strict=True))
        return values

    def moved(self, values: Values, gauge: Gauge, positions: Array) -> Values:
        """Returns the inputs at these positions. About a centre, they go to either side by turns."""
        side = np.where(np.arange(len(positions)) // 2 % 2 & (gauge.centre > 0), -1, 1)
        moved = self.coordinate(gauge).move(values, gauge.centre + side * positions)
        return tuple(self.setup.precision.round(np.nan_to_num(value)) for value in moved)

    def at(self, values: Values, gauge: Gauge, positions: Array) -> FreshRows:
        """Each input is moved to its position, and has a row for each of its copies."""
        if gauge.is_absolute:
            values = self._some_made_tiny(values, positions)
        values = self.moved(values, gauge, positions)
        if not self._extended:
            for value in values:
                value[np.abs(value) < self.setup.precision.smallest_normal] = 0.0
        rows = self.harness.encode(values)
        cases = self.harness.operation.cases(self.setup, rows[:: self.copies])
        rounding = 4 * resolution(self.setup, gauge.quantity, gauge.centre) * np.maximum(1, cases.theta)
        miss = np.abs(position(cases, gauge.quantity, gauge.centre) - positions)
        arrived = (miss <= _MISSES_BY * positions + rounding) & (self._extended | (cases.theta <= CORE_THETA))
        return self.of_rows(rows, np.repeat(arrived, self.copies))

    def of_rows(self, rows: Array, wanted: Array | None = None) -> FreshRows:
        """Returns how the rows fare, in one call. Only the `wanted` ones are run."""
        count = len(rows)
        checks = self.harness.operation.check_names
        outcomes = FreshRows(
            rows=rows,
            exist=np.zeros(count, dtype=bool),
            ratios=np.zeros((count, len(checks))),
            errors=np.zeros((count, len(checks))),
            kinds=np.full(count, "", dtype=object),
        )
        asked = np.arange(count) if wanted is None else np.flatnonzero(wanted)
        if self._halted or not len(asked):
            return outcomes
        if trial := self.harness.run_rows(rows[asked], self.batched):
            self._halted = trial.halted
            answered = asked[trial.source]
            outcomes.exist[answered] = True
            outcomes.ratios[answered] = np.stack([trial.ratios[check] for check in checks], axis=1)
            outcomes.errors[answered] = errors_of(trial)
            outcomes.kinds[answered[list(trial.faults)]] = [fault.kind for fault in trial.faults.values()]
        return outcomes

    def rows_meeting(self, outcomes: FreshRows, conditions: Sequence[str]) -> Array:
        """Whether each row was run, and meets all the conditions."""
        chosen = outcomes.exist.copy()
        if conditions:
            cases = self.harness.operation.cases(self.setup, outcomes.rows.reshape(chosen.size, -1))
            for condition in conditions:
                chosen &= meets(cases, condition).reshape(chosen.shape)
        return chosen

    def _some_made_tiny(self, values: Values, positions: Array) -> Values:
        theta = np.clip(_TINY_TURN * positions, self.setup.precision.epsilon, 1.0)
        tiny = self.moved(values, THETA, theta)
        chosen = np.arange(len(positions)) // 2 % 2 == 1
        return tuple(np.where(_along(chosen, new), new, old) for new, old in zip(tiny, values, strict=True))


def repeated(values: Values, count: int) -> Values:
    """All the inputs, that many times over."""
    return tuple(np.concatenate([value] * count) for value in values)


def _along(mask: Array, values: Array) -> Array:
    return mask.reshape(-1, *[1] * (values.ndim - 1))


@functools.lru_cache(maxsize=4)
def _generic(setup: Setup) -> Values:
    """Random inputs, whose angles are spread evenly over the generic ones in any stretch of the list."""
    regime = next(regime for regime in regimes_of(setup) if regime.name == RANDOM)
    values = regime.values(regime.sweep(0, setup.dim, 0, _GENERIC_CASES), setup.dim, setup.precision)
    low, high = GENERIC_ANGLES
    theta = low + (high - low) * ((0.5 + _GOLDEN_RATIO * np.arange(_GENERIC_CASES)) % 1)
    # The raw stream is stable across NumPy's versions. A sum of three uniform numbers is round enough.
    entries = setup.dim * (setup.dim - 1) // 2
    uniform = unit_interval(np.random.PCG64(0).random_raw((3, entries, _GENERIC_CASES)))
    directions = normalised(uniform.sum(axis=0) - 1.5)
    return OPERATIONS[setup.operation].turn(setup).put(values, skew_from_entries(directions * theta))
