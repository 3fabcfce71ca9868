"""A whole run: plan, tasks, report, and the baseline's update."""

import contextlib
import itertools
import os
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.files import check_writable
from ..basics.linux import cores
from ..basics.progress import Progress, silent
from ..gate.baseline import load_baseline
from ..options.options import Options
from ..options.settings import Settings
from ..results.report import Report
from ..results.result import Result
from . import updating
from .audience import Audience
from .deadline import Deadline, OutOfTime
from .grading import Grading
from .mishaps import Guarded, Mishap
from .opening import Targets
from .pace import duration, pace_of, previews, warning
from .pipeline import Pipeline, Share, by_family, label
from .plan import Plan, make_plan
from .pool import Work, Workers
from .round_trips import with_round_trip
from .sources import with_sources

# Each regime is a task, and an operation has more regimes than this.
_FEW_TASKS = 4
# The estimate of a run's time may be too small by about this factor.
_MARGIN = 3


@contextlib.contextmanager
def planned(
    asked: Options, settings: Settings, *, update_baseline: bool = False, progress: Progress = silent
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


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with what had been found by then."""

    def __init__(self, report: Report) -> None:
        self.report = report


def run(
    asked: Options,
    settings: Settings,
    *,
    update_baseline: bool = False,
    shard: tuple[int, int] | None = None,
    audience: Audience | None = None,
) -> Report:
    if shard and update_baseline:
        raise GradingError("A baseline is updated from a whole run, not from a shard.")
    under_way = _Run(asked, settings, shard, audience or Audience())
    try:
        return under_way.whole(update_baseline)
    except OutOfTime:
        # If only the source lines are missing, then all that decides the verdict is done.
        return under_way.report or under_way.partial("max-time")
    except KeyboardInterrupt:
        raise Interrupted(under_way.report or under_way.partial("interrupt")) from None


class _Run:
    def __init__(self, asked: Options, settings: Settings, shard: tuple[int, int] | None, audience: Audience) -> None:
        self._asked = asked
        self._settings = settings
        self._shard = shard
        self._audience = audience
        self._options = asked.over(settings.shared)
        self._deadline = Deadline(self._options.max_time)
        self._plan = Plan(asked)
        self._shares: list[Share] = []
        # Once every verdict is in.
        self.report: Report | None = None

    def whole(self, update_baseline: bool) -> Report:
        asked, progress = self._asked, self._audience.progress
        jobs = 1 if callable(asked.target) else self._options.jobs or cores()
        with contextlib.ExitStack() as stack:
            workers = stack.enter_context(contextlib.closing(Workers(jobs, self._deadline)))
            if not (asked.answers or asked.regime):
                # Starting them takes about as long as probing the target, and would otherwise come after it.
                workers.start_for(_FEW_TASKS)
            with self._deadline.enforced():
                planning = planned(asked, self._settings, update_baseline=update_baseline, progress=progress)
                self._plan, targets = stack.enter_context(planning)
                self._shares = _shares(self._plan.gradings, self._shard)
                self._grade(workers, targets)
                if update_baseline:
                    updating.update_baseline(self._plan, workers, targets, progress)
                results = [with_round_trip(one.judged(names), self._plan, targets) for one, names in self._shares]
                self.report = self._plan.report(results, self._shard)
                # This comes last, since its experiments may leave the target's caches wrong.
                return self.report if self._options.source is False else self._traced(self.report, workers, targets)

    def partial(self, cause: Literal["max-time", "interrupt"]) -> Report:
        """The target is asked nothing more."""
        results = [grading.judged_so_far(names) for grading, names in self._shares]
        return replace(self._plan.report(results, self._shard), partial=cause)

    def _grade(self, workers: Workers, targets: Targets) -> None:
        pipeline = Pipeline(self._shares, workers, targets, self._audience.progress)
        # One sequence of each function stands for the rest.
        leading = [task for shares in by_family(self._shares).values() for task in shares[0].tasks]
        if self._may_not_finish(workers.jobs, targets):
            for tasks in previews(leading):
                pipeline.preview(tasks)
        pipeline.run(self._tell_of)
        _refuse_an_empty_run(self._plan, self._shard)

    def _may_not_finish(self, jobs: int, targets: Targets) -> bool:
        """Whether its time is short, or its user may well lose patience."""
        families = [[task for share in own for task in share.tasks] for own in by_family(self._shares).values()]
        paces = [pace_of(tasks, targets) for tasks in families if tasks]
        if text := warning(paces, jobs):
            self._audience.notice(text)
        return bool(text) or _MARGIN * duration(paces, jobs) > self._deadline.left

    def _tell_of(self, shares: list[Share]) -> None:
        if self._audience.finished and len(shares) < len(self._shares) and any(names for _, names in shares):
            self._audience.finished([grading.judged(names) for grading, names in shares])

    def _traced(self, report: Report, workers: Workers, targets: Targets) -> Report:
        def run_all(inquests: Sequence[Work]) -> list[Any]:
            counter = itertools.count(1)

            def finished(result: Result) -> None:
                self._audience.progress(next(counter), len(inquests), label("tracing", result))

            outcomes = workers.run(list(map(Guarded, inquests)), targets, finished)
            return [None if isinstance(outcome, Mishap) else outcome for outcome in outcomes]

        found = [one for grading in self._plan.gradings for one in grading.all_found]
        function = self._asked.target if callable(self._asked.target) else None
        return with_sources(report, found, function, run_all, bool(self._options.source))


def _refuse_an_empty_run(plan: Plan, shard: tuple[int, int] | None) -> None:
    has_cases = any(one.regime.cases for grading in plan.gradings for one in grading.searched.values())
    if not (shard or has_cases or plan.report([]).objections):
        raise GradingError("No case ran, so there is nothing to grade.")


def _shares(gradings: list[Grading], shard: tuple[int, int] | None) -> list[Share]:
    """The regimes of each result that are this shard's. Whole results are shared out if there are enough of them."""
    index, count = shard or (1, 1)
    # The sequences of one function stay together, since they are told together.
    families = list(dict.fromkeys(grading.result.family for grading in gradings))
    turns = itertools.count()
    shares = []
    for grading in gradings:
        if len(families) >= count or not grading.tasks or grading.result.search.shared_by > 1:
            names = grading.names if families.index(grading.result.family) % count == index - 1 else []
        else:
            names = [name for name in grading.names if next(turns) % count == index - 1]
        shares.append(Share(grading, names))
    return shares
