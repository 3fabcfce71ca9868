"""A whole run: plan, tasks, report, and the baseline's update."""

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..basics.errors import GradingError
from ..basics.files import check_writable
from ..basics.grades import LIMIT
from ..basics.text import plain
from ..gate.baseline import load_baseline
from ..options.options import Options
from ..options.settings import Settings
from ..results.model import Report, Result
from . import updating
from .grading import Grading
from .mishaps import Guarded, Mishap
from .opening import Targets
from .plan import Plan, make_plan
from .pool import Work, Workers, cores
from .sources import with_sources
from .task import Task
from .visits import Progress

# Each regime is a task, and an operation has more regimes than this.
_FEW_TASKS = 4


def _silent(done: int, total: int, label: str) -> None:
    pass


@contextlib.contextmanager
def planned(
    asked: Options, settings: Settings, *, update_baseline: bool = False, progress: Progress = _silent
) -> Iterator[tuple[Plan, Targets]]:
    # The project's own baseline says nothing of some other target that is graded in its folder.
    any_name = asked.baseline is not None and not update_baseline
    asked = asked.but(baseline=asked.baseline or settings.shared.baseline)
    baseline = None
    if update_baseline:
        if asked.baseline is None:
            raise GradingError("--update-baseline needs --baseline FILE, or `baseline` under [tool.rotconform].")
        check_writable(asked.baseline)
    if asked.baseline is not None:
        if os.path.exists(asked.baseline):
            baseline = load_baseline(asked.baseline)
        elif not update_baseline:
            raise GradingError(f"There is no baseline at {asked.baseline}. --update-baseline writes one.")
    with contextlib.closing(Targets(asked.target if callable(asked.target) else None)) as targets:
        yield (
            make_plan(asked, settings, baseline, targets, progress, any_name=any_name, updating=update_baseline),
            targets,
        )


def run(
    asked: Options,
    settings: Settings,
    *,
    update_baseline: bool = False,
    shard: tuple[int, int] | None = None,
    progress: Progress = _silent,
) -> Report:
    if shard and update_baseline:
        raise GradingError("A baseline is updated from a whole run, not from a shard.")
    jobs = 1 if callable(asked.target) else asked.jobs or settings.shared.jobs or cores()
    with contextlib.closing(Workers(jobs)) as workers:
        if not (asked.answers or asked.regime):
            # Starting them takes about as long as probing the target, and would otherwise come after it.
            workers.start_for(_FEW_TASKS)
        with planned(asked, settings, update_baseline=update_baseline, progress=progress) as (plan, targets):
            shares = _shares(plan.gradings, shard)
            own = [grading.tasks[name] for grading, names in shares for name in names if name in grading.tasks]
            _search(plan, own, workers, targets, progress)
            lacking = [task for grading, names in shares for task in grading.lacking(names)]
            _search(plan, lacking, workers, targets, progress)
            _find(shares, workers, targets, progress)
            _refuse_an_empty_run(plan, shard)
            if update_baseline:
                updating.update_baseline(plan, workers, targets, progress)
            report = plan.report([grading.judged(names) for grading, names in shares], shard)
            if asked.over(settings.shared).source is False:
                return report
            # This comes last, since its experiments may leave the target's caches wrong.
            return _traced(report, plan, workers, targets, progress)


def _traced(report: Report, plan: Plan, workers: Workers, targets: Targets, progress: Progress) -> Report:
    def run_all(inquests: Sequence[Work]) -> list[Any]:
        guarded = list(map(Guarded, inquests))
        outcomes = workers.run(guarded, targets, _counting(progress, len(guarded), "tracing"))
        return [None if isinstance(outcome, Mishap) else outcome for outcome in outcomes]

    found = [one for grading in plan.gradings for one in grading.all_found]
    return with_sources(report, found, plan.asked.target if callable(plan.asked.target) else None, run_all)


def _refuse_an_empty_run(plan: Plan, shard: tuple[int, int] | None) -> None:
    has_cases = any(one.regime.cases for grading in plan.gradings for one in grading.searched.values())
    if not (shard or has_cases or plan.report([]).objections):
        raise GradingError("No case ran, so there is nothing to grade.")


def _shares(gradings: list[Grading], shard: tuple[int, int] | None) -> list[tuple[Grading, list[str]]]:
    """The regimes of each result that are this shard's. Whole results are shared out if there are enough of them."""
    index, count = shard or (1, 1)
    # The sequences of one function stay together, since they are told together.
    families = list(dict.fromkeys(grading.result.family for grading in gradings))
    turns, shares = itertools.count(), []
    for grading in gradings:
        if len(families) >= count or not grading.tasks or grading.result.search.shared_by > 1:
            shares.append(
                (grading, grading.names if families.index(grading.result.family) % count == index - 1 else [])
            )
        else:
            shares.append((grading, [name for name in grading.names if next(turns) % count == index - 1]))
    return shares


def _search(plan: Plan, tasks: list[Task], workers: Workers, targets: Targets, progress: Progress) -> None:
    gradings = {grading.result.key: grading for grading in plan.gradings}
    outcomes = workers.run([Guarded(task) for task in tasks], targets, _counting(progress, len(tasks), "searching"))
    for task, searched in zip(tasks, outcomes, strict=True):
        gradings[task.result.key].take_search(task.regime_name, searched)


def _find(shares: list[tuple[Grading, list[str]]], workers: Workers, targets: Targets, progress: Progress) -> None:
    """A function's sequences mostly share their faults, so only the first that fails in each way is told in full."""
    places, inquiries, met = [], [], set()
    for grading, names in shares:
        for kind, inquiry in grading.inquiries(names).items():
            failing = tuple(inquiry.failures.severities.max(axis=0) > LIMIT)
            manner = (grading.result.family, kind, failing, frozenset(inquiry.failures.kinds))
            places.append((grading, kind))
            inquiries.append(dataclasses.replace(inquiry, brief=manner in met))
            met.add(manner)
    found = workers.run(list(map(Guarded, inquiries)), targets, _counting(progress, len(inquiries), "explaining"))
    for (grading, kind), findings in zip(places, found, strict=True):
        grading.take_findings(kind, findings)


def _counting(progress: Progress, total: int, doing: str) -> Callable[[Result], None]:
    counter = itertools.count(1)
    return lambda result: progress(next(counter), total, f"{doing} {plain(result.target.name)} {result.title}")
