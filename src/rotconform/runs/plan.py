"""From options to the results to fill in, and the tasks that fill them."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib import metadata

from msgspec.structs import replace

from ..basics.errors import GradingError, did_you_mean
from ..basics.version import VERSION
from ..catalog.names import requests_for
from ..gate.baseline import Baseline
from ..gate.known import Entry
from ..offline.answers import graded_answers
from ..operations.registry import regimes_of
from ..options.options import Options
from ..options.settings import Settings
from ..regimes import sweep_counts
from ..results.model import Report, Result, Run, Ungraded
from .grading import Grading
from .modules import Progress, scanned, vanished
from .opening import Targets
from .requests import results_for
from .task import Task

# The one regime that is graded when a target hangs on everything.
_WITNESS = "ordinary"
_OLD_BASELINE = (
    "Its baseline is of format 1, where a large known fault can hide a new one. While the gate passes, run with "
    "--update-baseline to record findings instead."
)


@dataclass
class Plan:
    asked: Options
    baseline: Baseline | None
    gradings: list[Grading] = field(default_factory=list)
    ungraded: list[Ungraded] = field(default_factory=list)
    vanished: list[Entry] = field(default_factory=list)

    @property
    def results(self) -> list[Result]:
        """Without regimes as yet."""
        return [grading.result for grading in self.gradings]

    def entry(self, result: Result) -> Entry | None:
        return self.baseline.entry_for(result) if self.baseline else None

    def report(self, results: list[Result], shard: tuple[int, int] | None = None) -> Report:
        versions = {"rotconform": VERSION, "python": platform.python_version()}
        versions |= {name: metadata.version(name) for name in ("numpy", "mpmath", "hypothesis")}
        versions |= {result.target.library: result.target.version for result in results if result.target.version}
        # What can't change the results is left out, so that reports of the same run are the same.
        seeds = {result.search.seed for result in results}
        flags = self.asked.but(jobs=None, seed=seeds.pop() if len(seeds) == 1 else None).flags()
        run = Run(
            command=f"rotconform grade {flags}",
            versions=versions,
            platform=f"{platform.system()} {platform.machine()}",
            baseline=self.asked.baseline,
            shard=shard,
        )
        stale = self.baseline.without(self.vanished).stale(results) if self.baseline else []
        vanished = [entry.label for entry in self.vanished]
        return Report(format=1, run=run, results=results, stale=stale, ungraded=self.ungraded, vanished=vanished)


def make_plan(
    asked: Options,
    settings: Settings,
    baseline: Baseline | None,
    targets: Targets,
    progress: Progress,
    *,
    any_name: bool,
    updating: bool,
) -> Plan:
    results: list[Result] = []
    answered, stuck, other_names = {}, set(), {}
    named, ungraded = requests_for(asked, settings), list[Ungraded]()
    modules = [request for request in named if request.module]
    requests = [request for request in named if not request.module]
    for module in modules:
        found, others = scanned(module, progress)
        requests, ungraded = requests + found, ungraded + others
    for done, request in enumerate(requests):
        progress(done, len(requests), "probing")
        if request.options.answers is not None:
            result, searched = graded_answers(request.name or request.options.answers, request.options)
            results.append(result)
            answered[result.key] = searched
            continue
        if request.options.vectors is not None:
            raise GradingError("--vectors goes with --answers.")
        try:
            probed = results_for(request, targets)
        except GradingError as error:
            if not request.module:
                raise
            ungraded.append(Ungraded(request.options.target, f"couldn't be probed: {str(error).splitlines()[0]}"))
            continue
        for result, hangs, _ in probed:
            results.append(result)
            stuck |= {result.key} if hangs else set()
            if baseline and not baseline.entry_for(result):
                other_names[result.key] = _other_names(result, baseline, settings, targets)
    _check(results)
    keys = [result.key for result in results]
    results = [result for result in results if answered.get(result.key) or _tasks(result, None, stuck=False)]
    for result in results:
        if baseline and result.key in other_names:
            baseline = baseline.respelled(
                result, [name for name in other_names[result.key] if (name, *result.key[1:]) not in keys]
            )
    if baseline and any_name and not modules and (lent := baseline.lent_to(results)) != baseline:
        note = f"It is compared with the baseline of {baseline.entries[0].target}."
        baseline, results = lent, [replace(result, notes=[*result.notes, note]) for result in results]
    plan = Plan(asked, baseline, ungraded=ungraded)
    plan.vanished = [entry for module in modules for entry in vanished(baseline, module, results)] if baseline else []
    for result in results:
        entry = plan.entry(result)
        if entry and entry.findings is None and not updating:
            result = replace(result, notes=[*result.notes, _OLD_BASELINE])
        tasks = [] if result.key in answered else _tasks(result, entry, stuck=result.key in stuck)
        plan.gradings.append(Grading(result, tasks, answered.get(result.key, ())))
    return plan


def _check(results: Sequence[Result]) -> None:
    keys = [result.key for result in results]
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise GradingError("{} names {} in {}D and {} twice.".format(*twice))
    known = {regime.name for result in results for regime in regimes_of(result.setup)}
    for name in {name for result in results for name in result.search.only} - known:
        raise GradingError(f"There is no regime {name!r} here.{did_you_mean(name, known)}")


def _other_names(result: Result, baseline: Baseline, settings: Settings, targets: Targets) -> list[str]:
    """The names in the baseline that lead to this result's function, by way of the settings or directly."""
    spelled = {}
    for name in {entry.target for entry in baseline.entries}:
        declared = settings.targets[name].target if name in settings.targets else None
        spelled[name] = declared if isinstance(declared, str) else name
    same = targets.get(result.target, result.search.timeout, None).spellings(list(spelled.values()))
    return [name for name, spelling in spelled.items() if spelling in same]


def _tasks(result: Result, entry: Entry | None, *, stuck: bool) -> list[Task]:
    regimes = regimes_of(result.setup)
    counts = sweep_counts(regimes, result.search.cases)
    witnesses = result.search.only[:1] or (_WITNESS,)
    return [
        Task(
            result,
            regime.name,
            0 if stuck and regime.name not in witnesses else counts[regime.name],
            entry,
        )
        for regime in result.planned_regimes()
    ]
