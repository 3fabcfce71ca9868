"""A whole run: its five steps, and what is reported if it is cut short."""

import _thread
import contextlib
import dataclasses
import math
import signal
import sys
import threading
import time
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Literal

from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.system import cores
from ..options.options import Options
from ..options.settings import Settings, find_settings
from ..results.report import Report
from ..results.result import Result
from ..targets.scheduler import Connections, Scheduler
from . import updating
from .decide import decide
from .discover import discover
from .explain import explain, explained_so_far
from .job import Explanation, Invocation, Measured, Plan, by_family
from .listener import Listener
from .measure import measure, measured_so_far
from .pace import preview_if_slow, previews_of
from .pin import pin
from .sources import with_source_lines

# Each regime is a task, and an operation has more regimes than this.
_FEW_TASKS = 4

if sys.platform == "win32":
    _SIGNAL = signal.SIGBREAK
else:
    _SIGNAL = signal.SIGUSR2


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
    listener: Listener | None = None,
) -> Report:
    """Returns the report, which is partial if --max-time ran out. Raises Interrupted on Ctrl-C."""
    runner = _Runner(Invocation.of(asked, settings, updating=update_baseline, shard=shard), listener or Listener())
    return runner.run()


def run_plan(plan: Plan, listener: Listener) -> Report:
    """Returns the report of a plan that `plan_for` made. It is cut short in the same ways as `run`."""
    return _Runner(plan.invocation, listener).run(plan)


def plan_for(asked: Options, settings: Settings | None = None) -> Plan:
    """Returns what the first two steps come to, for a caller that takes the others as it needs them."""
    settings = settings or settings_for(asked)
    invocation = Invocation.of(asked, settings)
    with contextlib.closing(Scheduler(connections_for(asked), _processes(invocation))) as scheduler:
        return pin(discover(asked, settings, scheduler), invocation, scheduler.connections)


def settings_for(asked: Options) -> Settings:
    """Returns the project's settings, which don't apply to a function that was handed over as an object."""
    return Settings() if callable(asked.target) else find_settings()


def connections_for(asked: Options) -> Connections:
    return Connections(asked.target if callable(asked.target) else None)


class _Runner:
    def __init__(self, invocation: Invocation, listener: Listener) -> None:
        asked = invocation.asked
        self._invocation = invocation
        self._listener = listener
        self.deadline = Deadline(asked.over(invocation.settings.shared).max_time)
        self.scheduler = Scheduler(
            connections_for(asked), _processes(invocation), listener.progress, between_tasks=self.deadline.check
        )
        self._plan = Plan(invocation)
        # By the key of each job that is finished.
        self._measured: dict[Hashable, Measured] = {}
        self._explanations: dict[Hashable, Explanation] = {}
        self._results: dict[Hashable, Result] = {}
        # Once every verdict is in.
        self._report: Report | None = None

    def run(self, plan: Plan | None = None) -> Report:
        try:
            with contextlib.closing(self.scheduler), self.deadline.enforced():
                return self._take_steps(plan)
        except OutOfTime:
            return self.report_so_far("max-time")
        except KeyboardInterrupt:
            raise Interrupted(self.report_so_far("interrupt")) from None

    def _take_steps(self, plan: Plan | None) -> Report:
        invocation = self._invocation
        scheduler = self.scheduler
        self._start_workers()
        if plan is None:
            targets = discover(invocation.asked, invocation.settings, scheduler)
            plan = pin(targets, invocation, scheduler.connections)
        self._plan = plan
        preview_if_slow(self._plan.jobs, scheduler, self._listener.notice, self.deadline.left)
        for batch in measure(self._plan.jobs, scheduler):
            for measured, explanation in zip(batch, explain(batch, scheduler), strict=True):
                self._keep(measured, explanation, decide(measured, explanation))
            self._tell_of(batch)
        self._refuse_an_empty_run()
        if invocation.updating:
            self._update_baseline()
        self._report = self._whole_report()
        return with_source_lines(self._report, self._plan, self._explanations, scheduler)

    def report_so_far(self, cause: Literal["max-time", "interrupt"]) -> Report:
        """Returns a partial report, or the whole one if only source lines are missing. No target is called."""
        if self._report:
            return self._report
        outcomes = self.scheduler.outcomes
        for job in self._plan.jobs:
            if job.key not in self._results:
                measured = measured_so_far(job, outcomes, previews_of(job, self.scheduler))
                explanation = explained_so_far(measured, outcomes)
                self._keep(measured, explanation, decide(measured, explanation))
        return replace(self._whole_report(), partial=cause)

    def _start_workers(self) -> None:
        """Starting them takes about as long as probing the target, and would otherwise come after it."""
        asked = self._invocation.asked
        if not (asked.answers or asked.regime):
            self.scheduler.start_workers(_FEW_TASKS, measure.__module__)

    def _keep(self, measured: Measured, explanation: Explanation, result: Result) -> None:
        self._measured[result.key] = measured
        self._explanations[result.key] = explanation
        self._results[result.key] = result

    def _tell_of(self, batch: Sequence[Measured]) -> None:
        for family in by_family(measured.job for measured in batch).values():
            if len(family) < len(self._plan.jobs) and any(job.reported for job in family):
                self._listener.finished([self._results[job.key] for job in family])

    def _refuse_an_empty_run(self) -> None:
        has_cases = any(result.cases for result in self._results.values())
        if not (self._invocation.shard or has_cases or self._whole_report().objections):
            raise GradingError("No case ran, so there is nothing to grade.")

    def _update_baseline(self) -> None:
        """Writes it, and decides each result again under its new entry."""
        everything = [self._measured[job.key] for job in self._plan.jobs]
        self._plan = updating.update_baseline(self._plan, everything, self._explanations, self.scheduler)
        for job, measured in zip(self._plan.jobs, everything, strict=True):
            self._results[job.key] = decide(dataclasses.replace(measured, job=job), self._explanations[job.key])

    def _whole_report(self) -> Report:
        jobs = self._plan.jobs
        errors = [error.ungraded(job.target.name) for job in jobs if (error := self._measured[job.key].error)]
        return self._plan.report([self._results[job.key] for job in jobs], errors)


def _processes(invocation: Invocation) -> int:
    """A function that was handed over as an object can run only in this process."""
    asked = invocation.asked
    return 1 if callable(asked.target) else asked.over(invocation.settings.shared).jobs or cores()


class OutOfTime(KeyboardInterrupt):
    """All that clears up after Ctrl-C does so after this too, and no target is blamed for it."""


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = time.monotonic() + (math.inf if seconds is None else seconds)
        self._is_armed = False

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return self._end - time.monotonic()

    def check(self) -> None:
        """Raises OutOfTime between two tasks. Only the main thread can be interrupted in the middle of one."""
        if self.left <= 0:
            self._is_armed = False
            raise OutOfTime

    @contextlib.contextmanager
    def enforced(self) -> Iterator[None]:
        if self.left == math.inf or threading.current_thread() is not threading.main_thread():
            yield
            return
        earlier = signal.signal(_SIGNAL, self._on_signal)
        timer = threading.Timer(max(0.0, self.left), _signal_the_main_thread)
        timer.daemon = True
        try:
            self._is_armed = True
            timer.start()
            yield
        finally:
            self._is_armed = False
            timer.cancel()
            if timer.is_alive():
                timer.join()
            signal.signal(_SIGNAL, earlier)

    def _on_signal(self, *_: Any) -> None:
        if self._is_armed:
            self._is_armed = False
            raise OutOfTime


def _signal_the_main_thread() -> None:
    if sys.platform == "win32":  # where a wait for the target isn't cut short
        _thread.interrupt_main(_SIGNAL)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, _SIGNAL)
