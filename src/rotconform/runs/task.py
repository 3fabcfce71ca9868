"""The unit of work: one regime of one result. It depends on no other, so it can run anywhere."""

from dataclasses import dataclass

from msgspec.structs import replace

from ..findings.diagnosis import diagnose
from ..gate.baseline import KnownRegime
from ..gate.verdicts import is_known
from ..operations.registry import regimes_of
from ..regimes import Regime
from ..results.model import RegimeResult, Result, values_of
from ..results.profile import Profile
from ..search.bench import Bench
from ..search.judge import Judge
from ..search.search import RegimeSearch
from ..search.shrink import simplest
from .opening import Targets


@dataclass(frozen=True)
class Task:
    # Without regimes as yet.
    result: Result
    regime_name: str
    cases: int
    known: KnownRegime | None = None

    @property
    def regime(self) -> Regime:
        regimes = regimes_of(self.result.setup)
        return next(regime for regime in regimes if regime.name == self.regime_name)


def run_task(task: Task, targets: Targets) -> tuple[RegimeResult, Profile]:
    result, regime = task.result, task.regime
    ungraded = RegimeResult(name=regime.name, core=regime.core, grade=None, cases=0, worst=None, absence="not-run")
    if not task.cases:
        return ungraded, {}
    bench = Bench(result.setup, targets.get(result.target, result.search.timeout, result.dtype), regime.quality)
    search, judge = RegimeSearch(bench, regime, result.search), Judge(result.setup, regime.quality)
    search.run(
        task.cases,
        [known] if task.known and task.known.input and (known := values_of(task.known.input, result.setup)) else [],
    )
    if not search.tally.cases:
        return replace(ungraded, absence="outside"), {}
    graded, failure = judge.result(regime, search.tally)
    if failure is None:
        return graded, search.profiler.profile()
    level = graded.grade == "B"
    smallest = None
    if not search.tally.halted and not is_known(graded, task.known, result, strict=level):
        smallest = simplest(search, failure, strict=level)
        # Shrinking tries more inputs, and what it finds counts.
        graded, failure = judge.result(regime, search.tally)
    assert failure
    assert graded.failure
    strict = graded.grade == "B"
    diagnosis, beside = diagnose(bench, graded.failure, failure, search.tally)
    case = replace(graded.failure, beside=None if beside is None else beside.tolist())
    graded = replace(graded, diagnosis=diagnosis, **{"strict" if strict else "worst": case})
    if smallest:
        graded = replace(graded, simplest=judge.case(smallest if strict == level else failure, strict=strict))
    return graded, search.profiler.profile()
