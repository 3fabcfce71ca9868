"""The units of work. None depends on another that is under way, so each can run anywhere."""

from dataclasses import dataclass

from msgspec.structs import replace

from ..findings.found import Found, findings_of
from ..gate.breaches import breaches_of, knows_of_failures
from ..gate.ceilings import Ceilings
from ..gate.entry import Entry
from ..gate.fresh import second_look
from ..gate.sightings import floor_of
from ..operations.registry import regimes_of
from ..regimes import Regime
from ..results.result import RegimeResult, Result
from ..search.allotment import Allotment
from ..search.bench import Bench
from ..search.failures import Failures, Searched
from ..search.fixed import FixedSweep
from ..search.judge import Judge
from ..search.search import RegimeSearch
from ..search.simplest import simplest
from .opening import Targets


@dataclass(frozen=True)
class Task:
    """The search of one regime of one result."""

    # Without regimes as yet.
    result: Result
    regime_name: str
    allotment: Allotment
    entry: Entry | None = None
    fixed: FixedSweep | None = None

    @property
    def cases(self) -> int:
        """Those of its sweep."""
        return self.allotment.sweep

    @property
    def regime(self) -> Regime:
        return next(regime for regime in regimes_of(self.result.setup) if regime.name == self.regime_name)

    @property
    def not_run(self) -> RegimeResult:
        regime = self.regime
        return RegimeResult(name=regime.name, core=regime.core, grade=None, cases=0, worst=None, absence="not-run")

    def run(self, targets: Targets) -> Searched:
        result, regime = self.result, self.regime
        if not self.cases:
            return Searched(self.not_run, {}, None)
        bench = Bench(result.setup, targets.get(result.target, result.search.timeout, result.dtype), regime.quality)
        search, judge = RegimeSearch(bench, regime, result.search), Judge(result.setup, regime.quality)
        fixed = search.run_fixed(self.fixed, floor_of(result)) if self.fixed else None
        search.run(self.allotment, self.entry.witnesses(result.setup, regime.name) if self.entry else [])
        if not search.tally.cases:
            return Searched(replace(self.not_run, absence="outside"), {}, None)
        graded, failure = judge.result(regime, search.tally)
        if graded.grade in ("C", "F") and bench.target.has_called_others:
            # A neighbour may have left something behind. The function's own calls are made again, in their order.
            bench.target.restart()
            return self.run(targets)
        failures = search.collector.failures()
        if failure and result.search.shared_by == 1:
            strict = graded.grade == "B"
            plainest = simplest(failures, failure, strict=strict)
            judge.trust([plainest])
            graded = replace(graded, simplest=judge.case(plainest, strict=strict))
        searched = Searched(graded, search.profiler.profile(), failures, fixed)
        return searched._replace(fresh=self._second_look(searched, bench))

    def _second_look(self, searched: Searched, bench: Bench) -> Failures | None:
        entry = self.entry
        if not (self.fixed and entry and entry.has_ceilings_for(self.regime_name) and searched.failures):
            return None
        breaches = breaches_of(searched, self.result, entry)
        if not len(breaches) or not knows_of_failures(entry, self.result):
            return None
        return second_look(bench, breaches.seen, Ceilings(entry.ceilings), self.result)


@dataclass(frozen=True)
class Inquiry:
    """The making of findings from the failures of some regimes."""

    result: Result
    failures: Failures
    # Only then does the target get fresh inputs, which have no noise and so can't show what noisy ones do.
    gates: bool
    # Another Euler sequence of the same function is being told in full.
    brief: bool = False

    def run(self, targets: Targets) -> tuple[list[Found], bool]:
        result = self.result
        bench = None
        if result.target.answers is None:
            bench = Bench(result.setup, targets.get(result.target, result.search.timeout, result.dtype))
            if self.gates and bench.target.has_called_others:
                bench.target.restart()
        return findings_of(result, self.failures, bench, explores=self.gates, brief=self.brief), False

    def without_the_target(self) -> tuple[list[Found], bool]:
        return findings_of(self.result, self.failures, None, explores=False, brief=True), False
