"""The cases that a finding carries: each as mpmath judges it, with what it takes to make it fail again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..basics.answers import FATAL
from ..operations.registry import OPERATIONS, regimes_of
from ..operations.trial import Trial, sized
from ..regimes import Quality
from ..results.case import Case
from ..results.finding import Dependence
from ..search.judge import Judge
from .calls import Reproducer, Rerun
from .example import Candidate
from .pool import FailurePool
from .symptoms import Symptom

# So many candidates are tried until one fails again.
_RERUNS = 3
_MORE_EXAMPLES = 2
# A fresh input is judged by the rules of this regime.
_ORDINARY = "ordinary"


class Repeated(NamedTuple):
    """A case that failed again, and the other calls that it needed, if any."""

    case: Case
    depends_on: Dependence | None


class CaseBuilder:
    def __init__(self, pool: FailurePool, symptom: Symptom, caller: Reproducer | None) -> None:
        self._pool = pool
        self._symptom = symptom
        # Each crash costs a process, and each hang a timeout.
        self._caller = None if symptom.fault in FATAL else caller
        self._operation = OPERATIONS[pool.setup.operation]
        self._regimes = {regime.name: regime for regime in regimes_of(pool.setup)}

    @property
    def can_repeat(self) -> bool:
        return self._caller is not None

    def first_to_repeat(self, candidates: Sequence[Candidate]) -> Repeated | None:
        for candidate in candidates[:_RERUNS]:
            if rerun := self._rerun(candidate):
                return Repeated(self._with_its_calls(rerun, candidate), rerun.depends_on)
        return None

    def as_seen(self, index: int) -> Case:
        """A case of the pool, with the answer that the search got."""
        regime = self._pool.failures.regimes[index]
        return self._judged(self._pool.failures.trial(index, self._pool.setup, self._quality(regime)), regime)

    def about_other_axes(self, candidates: Sequence[Candidate], example: Case) -> list[Case]:
        """The plainest of the search's cases whose signs and zeros differ from the example's, and from each other's."""
        patterns = {np.sign(example.arguments).tobytes()}
        found: list[Case] = []
        for candidate in candidates:
            pattern = np.sign(candidate.row).tobytes()
            if candidate.index is not None and pattern not in patterns and len(found) < _MORE_EXAMPLES:
                patterns.add(pattern)
                found.append(self.as_seen(candidate.index))
        return found

    def error_of(self, case: Case) -> float | None:
        if case.comparison is None or case.comparison.error is None:
            return None
        cases = self._operation.cases(self._pool.setup, np.array([case.arguments]))
        return float(sized(case.check, cases, np.array([case.comparison.error]))[0])

    def _rerun(self, candidate: Candidate) -> Rerun | None:
        if self._caller is None:
            return None
        if candidate.index is None:
            return self._caller.alone(candidate.row, self._pool.has_batches, "rounded", self._symptom)
        alone = self._caller.case_alone(candidate.index, self._symptom)
        return alone or self._caller.with_other_calls(candidate.index, self._symptom)

    def _with_its_calls(self, rerun: Rerun, candidate: Candidate) -> Case:
        regime = self._fresh_regime() if candidate.index is None else self._pool.failures.regimes[candidate.index]
        way = rerun.way
        beside = candidate.row if way.length else way.beside
        return replace(
            self._judged(rerun.trial, regime),
            before=None if rerun.before is None else rerun.before.tolist(),
            beside=None if beside is None else beside.tolist(),
            # A batch of two needs no length, since `beside` says as much.
            batch_length=None if way.length == 2 else way.length,
        )

    def _judged(self, trial: Trial, regime: str) -> Case:
        checks = tuple(self._operation.check_names[k] for k in self._symptom.checks)
        return replace(Judge(self._pool.setup, self._quality(regime)).case(trial, checks=checks), regime=regime)

    def _fresh_regime(self) -> str:
        rounded = [name for name, regime in self._regimes.items() if regime.quality == "rounded"]
        return _ORDINARY if _ORDINARY in rounded else rounded[0]

    def _quality(self, regime: str) -> Quality:
        # A file of answers may have rows of no regime.
        return self._regimes[regime].quality if regime in self._regimes else "drifted"
