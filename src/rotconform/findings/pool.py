"""The failing cases of a search, and their symptoms: a kind of fault, an error, a wrong branch or a strict check."""

from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import FAULT_KINDS
from ..forms.conventions import Setup
from ..operations.cases import Cases
from ..operations.operation import Operation
from ..operations.places import Gauge
from ..operations.registry import OPERATIONS
from ..results.finding import position
from ..search.failures import Failures

# Errors that differ by this factor have different causes, unless one grows into the other.
STEP = 1000.0


@dataclass(frozen=True)
class Symptom:
    # The kind of fault, if it is one.
    fault: str | None = None
    # Otherwise the checks that fail, by their places among the operation's.
    checks: tuple[int, ...] = ()
    # 0 if it gates, and otherwise the number of its strict check.
    level: int = 0

    def sizes(self, errors: Array, kinds: Array) -> Array:
        """The error of each case, from its errors in each check. A fault counts as 1 where it occurs."""
        if self.fault:
            return np.asarray(1.0 * (kinds == self.fault))
        return np.asarray(errors[..., self.checks].max(axis=-1))

    def ratios(self, ratios: Array, kinds: Array) -> Array:
        """The ratio of each case, from its ratios in each check. That of a fault is infinite."""
        if self.fault:
            return np.where(kinds == self.fault, np.inf, 0.0)
        return np.asarray(ratios[..., self.checks].max(axis=-1))


def symptoms_of(operation: Operation) -> list[Symptom]:
    """The gravest come first. A case that has several counts under the first."""
    gating = list(enumerate(operation.checks[: len(operation.gating)]))
    found = [Symptom(fault=kind) for kind in FAULT_KINDS]
    found.append(Symptom(checks=tuple(k for k, check in gating if not check.is_of_a_branch)))
    found += [Symptom(checks=(k,)) for k, check in gating if check.is_of_a_branch]
    found += [Symptom(checks=(len(gating) + k,), level=k + 1) for k in range(len(operation.strict))]
    return found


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
        """Returns each case's error, or zero where it doesn't have the symptom."""
        return symptom.sizes(self.failures.errors, self.kinds)
