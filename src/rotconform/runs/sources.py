"""Gives each finding that gates the line that it comes from.

This part of explaining comes after all else, since its experiments may leave the target's caches wrong.
"""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.precision import Array
from ..basics.protocol import FATAL
from ..catalog.entries import entry_of
from ..findings.found import Found
from ..operations.registry import regimes_of, signature_of
from ..regimes import Quality
from ..reports.families import families
from ..results.finding import OWN_WORDS, Case, Finding, Source
from ..results.report import Report
from ..source import instrumented
from ..source.forked import can_fork, in_a_fork
from ..source.instrumented import CallRecipe, InstrumentedTarget
from ..source.locate import Failing, source_of
from ..targets.child import ChildLostError
from ..targets.scheduler import Connections, Scheduler
from .job import Explanation, Job, JobTask, Plan

# The witnesses are chosen from this many failing inputs.
_SAMPLE = 24
_MOST_COPIES = 64
_GATING = ("failed", "known")
_WITHOUT_A_LINE = (*FATAL, "shape", "complex", *OWN_WORDS)


def with_source_lines(
    report: Report, plan: Plan, explanations: Mapping[Hashable, Explanation], scheduler: Scheduler
) -> Report:
    """Returns the report with a line on each finding that gates and is told. `explanations` are by the job's key."""
    invocation = plan.invocation
    is_asked = invocation.asked.over(invocation.settings.shared).source
    function = invocation.asked.target if callable(invocation.asked.target) else None
    if is_asked is False or (function is not None and not can_fork()):
        return report
    # JAX must run uncompiled for this, which can add half to a run's time. Its threads don't live through a fork.
    takes_jax = bool(is_asked) and function is None
    jobs = {job.key: job for job in plan.jobs}
    tasks = []
    for told in (told for family in families(report) for told in family.told):
        job = jobs[told.result.key]
        if _may_have_a_line(job, told.finding) and (takes_jax or job.conventions.framework != "jax"):
            number = told.result.findings.index(told.finding)
            rows = _sample(told.finding, explanations[job.key].found)
            tasks.append(LocateLineTask(job, number, told.finding, rows, function))
    lines = {
        (task.job.key, task.number): outcome
        for task, outcome in zip(tasks, scheduler.run(tasks), strict=True)
        if isinstance(outcome, Source)
    }
    results = []
    for result in report.results:
        findings = [replace(one, source=lines.get((result.key, k))) for k, one in enumerate(result.findings)]
        results.append(replace(result, findings=findings))
    return replace(report, results=results)


@dataclass(frozen=True)
class LocateLineTask(JobTask):
    """The search for one finding's line. Nothing may be graded afterwards in the process that it used."""

    doing = "tracing"
    # The finding's place among those of its result.
    number: int
    finding: Finding
    rows: Array
    # The target itself, if it was handed over as an object.
    function: Any = None

    @property
    def key(self) -> Hashable:
        return self.doing, self.job.key, self.number

    def run(self, connections: Connections) -> Source | None:
        job = self.job
        failing = Failing(job.setup, self._quality(), self.finding.check, self.rows)
        recipe = self._recipe(failing)
        if self.function is not None:
            work = functools.partial(_in_this_process, failing, recipe, self.function)
            return in_a_fork(work, job.search.timeout)
        target = connections.to(job)
        try:
            target.call(instrumented.instrument, recipe)
            return source_of(failing, functools.partial(target.call, instrumented.ask))
        except (ChildLostError, GradingError):
            return None

    def _quality(self) -> Quality:
        own = [regime for regime in regimes_of(self.job.setup) if regime.name in self.finding.regimes]
        return own[0].quality if own else "rounded"

    def _recipe(self, failing: Failing) -> CallRecipe:
        reference = self.job.target.function or ""
        entry = entry_of(reference) if self.job.target.is_adapter else None
        library = entry.module if entry else reference.rpartition(":")[0]
        return recipe_for(failing, reference, library, *_company(self.finding.worst))


def recipe_for(failing: Failing, reference: str, library: str, copies: int | None, beside: Array | None) -> CallRecipe:
    signature = signature_of(failing.setup.handing(failing.quality))
    return CallRecipe(reference, library, signature, failing.setup.precision.held_in, copies, beside)


def _may_have_a_line(job: Job, finding: Finding) -> bool:
    is_python = job.target.function is not None
    can_be_rerun = finding.check not in _WITHOUT_A_LINE and not (finding.worst.before or finding.worst.handover)
    return is_python and can_be_rerun and finding.verdict in _GATING


def _sample(finding: Finding, found: Sequence[Found]) -> Array:
    """Returns the cases that the report shows, and others from all over the finding."""
    rows = next((one.cases.rows for one in found if one.finding.worst == finding.worst), np.empty(0))
    places = np.linspace(0, len(rows) - 1, min(len(rows), _SAMPLE)).astype(int)
    shown = [case.arguments for case in (finding.worst, finding.example, finding.simplest) if case]
    return np.array(list(dict.fromkeys(map(tuple, [*shown, *(rows[k].tolist() for k in places)]))))


def _company(case: Case) -> tuple[int | None, Array | None]:
    """How many copies of an input make the batch that it fails in, and what other row."""
    if not case.batched:
        return None, None
    if case.beside not in (None, case.arguments):
        return 1, np.array(case.beside)
    return min(case.batch_length or 2, _MOST_COPIES), None


def _in_this_process(
    failing: Failing, recipe: CallRecipe, function: Any, starting: Callable[[int], None]
) -> Source | None:
    here = InstrumentedTarget(recipe, function, starting)
    return source_of(failing, lambda method, *arguments: getattr(here, method)(*arguments))
