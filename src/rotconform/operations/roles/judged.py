"""What the judge needs of an operation: its checks, and how it measures them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ...basics.precision import Array, Values
from ...forms.conventions import Setup
from ...forms.form import decoded
from ...oracles.fast import DD
from ...regimes import Quality
from ..cases import Cases, Errors
from ..laws import Law
from ..oracle import Oracle
from .written import Written


class Judged(Written, ABC):
    gating: ClassVar[tuple[str, ...]]
    strict: ClassVar[tuple[str, ...]] = ()
    # The conformance suite checks these too.
    laws: ClassVar[Mapping[str, Law]] = {}

    @abstractmethod
    def angles(self, values: Values) -> Array:
        """Those of the turn, ascending, with shape (planes, N)."""

    @abstractmethod
    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        """Answers are finite rows."""

    def turning(self, setup: Setup, values: Values) -> Values:
        """What `angles` is to be given, where that depends on the conventions."""
        return values

    def may_refuse(self, cases: Cases) -> Array:
        """Whether an exception is a right answer."""
        return np.full(len(cases), cases.quality in ("noisy", "integer"))

    def has_truth(self, cases: Cases) -> Array:
        """Whether the first check can fail."""
        return cases.decidable

    @property
    def checks(self) -> tuple[str, ...]:
        return self.gating + self.strict

    def cases(self, setup: Setup, rows: Array, quality: Quality = "rounded") -> Cases:
        with np.errstate(all="ignore"):
            values = decoded(self.inputs(setup), DD(rows))
            angles = self.angles(self.turning(setup, tuple(value.hi for value in values)))
            return Cases(setup, rows, values, angles, quality)
