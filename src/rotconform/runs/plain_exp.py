"""A target's exp as a plain function from a matrix to a matrix, for the property tests of the conformance suite."""

import hypothesis
import numpy as np

from ..basics.answers import FATAL
from ..basics.precision import Array
from ..gate.breaches import Terms, breaches_of
from ..gate.ceilings import Ceilings
from ..gate.entry import EDITION_OF_OLD_FORMATS
from ..gate.fresh import second_look
from ..gate.sightings import threshold_of
from ..gate.verdicts import excuses_anything
from ..results.result import RegimeResult, Result
from ..search.bench import Bench
from ..search.failures import Failures, Searched
from ..targets.connection import Connection

# A call is judged by the rules of this regime, wherever its input came from.
_REGIME = "ordinary"
# A test's own rounding, and that of writing S in the target's form, may add this much to a ratio.
_OUR_ROUNDING = 2


class PlainExp:
    """It keeps its failing calls, so that a test which fails can ask whether the baseline knows why."""

    def __init__(self, result: Result, target: Connection, terms: Terms | None) -> None:
        self.dim = result.dim
        # The error that is allowed where θ ≤ 1.
        self.tolerance = (result.largest_ratio + _OUR_ROUNDING) * result.setup.precision.epsilon
        # What the baseline knew of, among the failures that tests have met.
        self.excused: list[str] = []
        self._result = result
        self._bench = Bench(result.setup, target)
        self._terms = terms
        self._failing: list[Failures] = []
        self._last_words = ""

    def __call__(self, S: Array) -> Array:
        """A fault gives NaN. An input that is outside --max-angle is rejected."""
        if self._last_words:
            raise AssertionError(self._last_words)
        setup = self._result.setup
        trial = self._bench.run((setup.precision.round(S)[None],), setup.conventions.call_modes[-1])
        if trial is None:
            hypothesis.reject()
        if failures := Failures.of(trial, _REGIME, threshold_of(self._result)):
            self._failing.append(failures)
        if not trial.faults:
            return np.asarray(trial.errors.actual.hi[0])
        fault = next(iter(trial.faults.values()))
        hypothesis.note(f"It {fault.message}.")
        if fault.kind in FATAL:
            # Each further call might cost a process or a timeout.
            self._last_words = f"It {fault.message} for S = {S.tolist()}."
        return np.full(S.shape, np.nan)

    def check(self, holds: bool, complaint: str) -> None:
        """An assertion on its calls since the last one, which passes if the baseline knows of their failures."""
        __tracebackhide__ = True
        failing = self._failing
        self._failing = []
        if holds:
            return
        if not (failing and self._is_known(Failures.joined(failing))):
            raise AssertionError(complaint)
        self.excused.append(complaint)
        hypothesis.assume(not self._last_words)

    def _is_known(self, failures: Failures) -> bool:
        result = self._result
        if self._terms is None or self._terms.entry is None:
            return self._terms is not None and self._terms.edition <= EDITION_OF_OLD_FORMATS
        entry = self._terms.entry
        if not excuses_anything(entry, result):
            return False
        if not entry.has_ceilings_for(_REGIME):
            return True
        regime = RegimeResult(name=_REGIME, core=True, grade=None, cases=len(failures), worst=None)
        breaches = breaches_of(Searched(regime, {}, failures), result, entry)
        # As in the gate, one case above its ceiling may be luck, and it takes fresh inputs to show a new fault.
        return not len(breaches) or second_look(self._bench, breaches.seen, Ceilings(entry.ceilings), result) is None
