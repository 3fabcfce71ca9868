"""The unit of work: the search of one regime of one result. It depends on no other, so it can run anywhere."""

from dataclasses import dataclass

from msgspec.structs import replace

from ..gate.by_regime import is_known
from ..gate.known import Entry
from ..operations.registry import regimes_of
from ..regimes import Regime
from ..results.model import RegimeResult, Result
from ..search.bench import Bench
from ..search.failures import Searched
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
    entry: Entry | None = None

    @property
    def regime(self) -> Regime:
        return next(regime for regime in regimes_of(self.result.setup) if regime.name == self.regime_name)


def run_task(task: Task, targets: Targets) -> Searched:
    result, regime = task.result, task.regime
    ungraded = RegimeResult(name=regime.name, core=regime.core, grade=None, cases=0, worst=None, absence="not-run")
    if not task.cases:
        return Searched(ungraded, {}, None)
    bench = Bench(result.setup, targets.get(result.target, result.search.timeout, result.dtype), regime.quality)
    search, judge = RegimeSearch(bench, regime, result.search), Judge(result.setup, regime.quality)
    search.run(task.cases, task.entry.witnesses(result.setup, regime.name) if task.entry else [])
    if not search.tally.cases:
        return Searched(replace(ungraded, absence="outside"), {}, None)
    graded, failure = judge.result(regime, search.tally)
    strict, known = graded.grade == "B", task.entry.regime(regime.name) if task.entry else None
    worth_shrinking = result.search.shared_by == 1 and not search.tally.halted
    if failure and worth_shrinking and not is_known(graded, known, result, strict=strict):
        smallest = simplest(search, failure, strict=strict)
        # Shrinking tries more inputs, and what it finds counts. If that makes a B a C, the simplest B is no use.
        graded, failure = judge.result(regime, search.tally)
        assert failure
        still_strict = graded.grade == "B"
        graded = replace(
            graded, simplest=judge.case(smallest if still_strict == strict else failure, strict=still_strict)
        )
    return Searched(graded, search.profiler.profile(), search.collector.failures())
