"""Spreads tasks over this process and some workers, each with a target of its own."""

import os
import queue
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from ..basics.collector import collect_seldom
from ..basics.errors import GradingError
from ..basics.linux import die_with_parent
from ..results.model import Result
from ..targets.child import Child, ChildLostError
from .opening import Targets

_workers_targets = Targets()


class Work(Protocol):
    """Some of the work on one result. It can be pickled, and so can what it gives."""

    @property
    def result(self) -> Result: ...

    def run(self, targets: Targets) -> Any: ...


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """They are started when there is enough work for them, or soon will be, and kept until `close`."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._children: list[Child] = []
        self._pending: queue.SimpleQueue[tuple[int, Work] | None] = queue.SimpleQueue()
        self._arrivals: queue.SimpleQueue[tuple[int, Any] | BaseException] = queue.SimpleQueue()
        # A worker that is killed can't clear up after itself.
        self._scratch = tempfile.TemporaryDirectory(prefix="rotconform-", ignore_cleanup_errors=True)

    def start_for(self, tasks: int) -> None:
        """As many as that much work can keep busy, beside this process."""
        while len(self._children) < min(self._jobs, tasks) - 1:
            self._children.append(Child({}))
            threading.Thread(target=self._drive, args=(self._children[-1],), daemon=True).start()

    def run(self, work: Sequence[Work], targets: Targets, finished: Callable[[Result], None]) -> list[Any]:
        """What each gives, in their order, whoever ran them. `targets` is this process's own."""
        for numbered in enumerate(work):
            self._pending.put(numbered)
        self.start_for(len(work))
        done: dict[int, Any] = {}
        while len(done) < len(work):
            if self._arrivals.empty() and (taken := self._take()):
                self._arrivals.put((taken[0], taken[1].run(targets)))
            arrival = self._arrivals.get()
            if isinstance(arrival, BaseException):
                raise arrival
            index, outcome = arrival
            done[index] = outcome
            finished(work[index].result)
        return [done[index] for index in range(len(work))]

    def close(self) -> None:
        # Asked first, so that each can end its own target.
        for child in self._children:
            self._pending.put(None)
            child.process.ask_to_end()
        for child in self._children:
            child.process.status(patience=3)
            child.close()
        self._scratch.cleanup()

    def _take(self) -> tuple[int, Work] | None:
        try:
            return self._pending.get_nowait()
        except queue.Empty:
            return None

    def _drive(self, child: Child) -> None:
        try:
            # A worker takes nothing until it is ready, so a short run never waits for one.
            child.call(_start_working, self._scratch.name)
            while taken := self._pending.get():
                self._arrivals.put((taken[0], child.call(_work, taken[1])))
        except ChildLostError as lost:
            self._arrivals.put(GradingError(f"A worker process {lost.fault.message}"))
        except Exception as error:
            self._arrivals.put(error)


def _start_working(scratch: str) -> None:
    collect_seldom()
    tempfile.tempdir = scratch
    signal.signal(signal.SIGTERM, _end)
    die_with_parent(signal.SIGTERM)


def _work(task: Work) -> object:
    try:
        return task.run(_workers_targets)
    except SystemExit:
        _workers_targets.close()
        raise


def _end(*_: Any) -> None:
    _workers_targets.close()
    sys.exit(1)
