"""A whole run: plan, tasks, report, and the baseline's update."""

import contextlib
import os
from collections.abc import Callable, Iterator

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.files import check_writable, write_text
from ..gate.baseline import Baseline, load_baseline
from ..options.options import Options
from ..options.settings import Settings
from ..results.model import Report
from .opening import Targets
from .plan import Plan, make_plan
from .pool import cores, run_tasks

# Is told how many tasks are done, how many there are, and what the last one was about.
Progress = Callable[[int, int, str], None]


@contextlib.contextmanager
def planned(asked: Options, settings: Settings, *, update_baseline: bool = False) -> Iterator[tuple[Plan, Targets]]:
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
        yield make_plan(asked, settings, baseline, targets, any_name=any_name), targets


def run(
    asked: Options,
    settings: Settings,
    *,
    update_baseline: bool = False,
    shard: tuple[int, int] | None = None,
    progress: Progress = lambda done, total, label: None,
) -> Report:
    if shard and update_baseline:
        raise GradingError("A baseline is updated from a whole run, not from a shard.")
    with planned(asked, settings, update_baseline=update_baseline) as (plan, targets):
        tasks = plan.tasks
        if shard:
            tasks = tasks[shard[0] - 1 :: shard[1]]
            # A file of answers is graded whole, by the first shard.
            plan.results = [r if shard[0] == 1 else replace(r, regimes=[], profile={}) for r in plan.results]
        counter = iter(range(1, len(tasks) + 1))
        jobs = 1 if callable(asked.target) else asked.jobs or settings.shared.jobs or cores()
        progress(0, len(tasks), "")
        done = run_tasks(tasks, targets, jobs, lambda task: progress(next(counter), len(tasks), task.result.title))
    report = plan.report(done, shard)
    if not shard and not any(result.cases for result in report.results):
        raise GradingError("No case ran, so there is nothing to grade.")
    if update_baseline and plan.asked.baseline is not None:
        whole = not (asked.op or asked.dim or asked.dtype or any(result.search.only for result in report.results))
        bare = asked.target is None and asked.command is None and asked.answers is None
        earlier = plan.baseline or Baseline(1, [])
        plan.baseline = earlier.updated(report.results, whole_targets=whole, whole_project=whole and bare)
        write_text(plan.asked.baseline, plan.baseline.text())
        report = plan.report(done)
    return report
