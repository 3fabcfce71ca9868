"""Spreads tasks over this process and some workers, each with a target of its own."""

import os
import queue
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from typing import Any

from ..basics.errors import GradingError
from ..basics.linux import die_with_parent
from ..search.failures import Searched
from ..targets.child import Child, ChildLostError
from .opening import Targets
from .task import Task, run_task

_workers_targets = Targets()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_tasks(tasks: Sequence[Task], targets: Targets, jobs: int, finished: Callable[[Task], None]) -> list[Searched]:
    """In the order of the tasks, whoever ran them."""
    pending = iter(enumerate(tasks))
    lock = threading.Lock()
    arrivals: queue.SimpleQueue[tuple[int, Searched] | BaseException] = queue.SimpleQueue()

    def take() -> tuple[int, Task] | None:
        with lock:
            return next(pending, None)

    def drive(worker: Child) -> None:
        try:
            # A worker takes no task until it is ready, so a short run never waits for one.
            worker.call(_start_working, scratch.name)
            while taken := take():
                arrivals.put((taken[0], worker.call(_work, taken[1])))
        except ChildLostError as lost:
            arrivals.put(GradingError(f"A worker process {lost.fault.message}"))
        except Exception as error:
            arrivals.put(error)

    done: dict[int, Searched] = {}
    workers: list[Child] = []
    # A worker that is killed can't clear up after itself.
    scratch = tempfile.TemporaryDirectory(prefix="rotconform-", ignore_cleanup_errors=True)
    try:
        for _ in range(min(jobs, len(tasks)) - 1):
            workers.append(Child({}))
            threading.Thread(target=drive, args=(workers[-1],), daemon=True).start()
        while len(done) < len(tasks):
            if arrivals.empty() and (taken := take()):
                arrivals.put((taken[0], run_task(taken[1], targets)))
            arrival = arrivals.get()
            if isinstance(arrival, BaseException):
                raise arrival
            index, searched = arrival
            done[index] = searched
            finished(tasks[index])
    finally:
        # Asked first, so that each can end its own target.
        for worker in workers:
            worker.process.ask_to_end()
        for worker in workers:
            worker.process.status(patience=3)
            worker.close()
        scratch.cleanup()
    return [done[index] for index in range(len(tasks))]


def _start_working(scratch: str) -> None:
    tempfile.tempdir = scratch
    signal.signal(signal.SIGTERM, _end)
    die_with_parent(signal.SIGTERM)


def _work(task: Task) -> Searched:
    try:
        return run_task(task, _workers_targets)
    except SystemExit:
        _workers_targets.close()
        raise


def _end(*_: Any) -> None:
    _workers_targets.close()
    sys.exit(1)
