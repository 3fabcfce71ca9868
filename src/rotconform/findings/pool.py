"""The failing cases of a search, with what is measured of them again and again."""

import numpy as np

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.cases import Cases
from ..operations.places import Gauge
from ..operations.registry import OPERATIONS
from ..results.extents import position
from ..search.failures import Failures
from .symptoms import Symptom


def meets(cases: Cases, condition: str) -> Array:
    """Whether each case meets a condition, which is a coordinate that is 0 where it holds."""
    return np.asarray(position(cases, condition, 0.0) == 0)


class FailurePool:
    def __init__(self, setup: Setup, failures: Failures) -> None:
        self.setup = setup
        self.failures = failures
        self.cases = OPERATIONS[setup.operation].cases(setup, failures.rows)
        self.kinds = failures.kinds
        self.has_batches = bool(failures.batched.any())
        self._positions: dict[tuple[str, float], Array] = {}

    def __len__(self) -> int:
        return len(self.failures)

    def positions(self, gauge: Gauge) -> Array:
        key = (gauge.quantity, gauge.centre)
        if key not in self._positions:
            self._positions[key] = position(self.cases, *key)
        return self._positions[key]

    def meets(self, condition: str) -> Array:
        return np.asarray(self.positions(Gauge(condition)) == 0)

    def sizes(self, symptom: Symptom) -> Array:
        """They are zero for the cases that don't have the symptom."""
        return symptom.sizes(self.failures.errors, self.kinds)
