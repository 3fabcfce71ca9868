"""Spreads tasks over this process and some workers, each with a target of its own."""

import importlib
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Protocol

from ..results.result import Result
from ..targets.worker import Worker, at_the_end
from .deadline import Deadline
from .opening import Targets

# In seconds. A wait on a queue is deaf to Ctrl-C on Windows.
_PATIENCE = 0.2

_workers_targets = Targets()


class Work(Protocol):
    """Some of the work on one result. It can be pickled, and so can what it gives."""

    @property
    def result(self) -> Result: ...

    def run(self, targets: Targets) -> Any: ...


class _Agenda:
    """The work that waits, in a lane for each function.

    A process that turns to another function starts its target afresh, and JAX compiles again. So each taker keeps to
    its lane, then takes the first that is nobody's, and only then helps another.
    """

    def __init__(self) -> None:
        self._lanes: dict[object, deque[Work]] = {}
        self._held: dict[object, object] = {}
        self._changed = threading.Condition()
        self._is_closed = False

    def add(self, work: Work) -> None:
        with self._changed:
            self._lanes.setdefault(work.result.family, deque()).append(work)
            self._changed.notify()

    def take(self, taker: object) -> Work | None:
        with self._changed:
            if not self._lanes.get(self._held.get(taker)):
                waiting = [lane for lane, own in self._lanes.items() if own]
                if not waiting:
                    return None
                self._held[taker] = next((lane for lane in waiting if lane not in self._held.values()), waiting[0])
            return self._lanes[self._held[taker]].popleft()

    def wait_and_take(self, taker: object) -> Work | None:
        """None once it is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._is_closed or any(self._lanes.values()))
            return None if self._is_closed else self.take(taker)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()


class Workers:
    """They are started when there is enough work for them, or soon will be, and kept until `close`."""

    def __init__(self, jobs: int, deadline: Deadline) -> None:
        self.jobs = jobs
        self._deadline = deadline
        self._workers: list[Worker] = []
        self._agenda = _Agenda()
        self._outstanding = 0
        self._arrivals: queue.SimpleQueue[tuple[Work, Any] | BaseException] = queue.SimpleQueue()

    def start_for(self, tasks: int) -> None:
        """As many as that much work can keep busy, beside this process."""
        while len(self._workers) < min(self.jobs, tasks) - 1:
            self._workers.append(Worker())
            threading.Thread(target=self._drive, args=(self._workers[-1],), daemon=True).start()

    def submit(self, work: Iterable[Work]) -> None:
        for one in work:
            self._agenda.add(one)
            self._outstanding += 1
        self.start_for(self._outstanding)

    def outcomes(self, targets: Targets) -> Iterator[tuple[Work, Any]]:
        """Each piece of work with what it gave, as they finish. More may be submitted meanwhile.

        This process works too, with `targets`.
        """
        while self._outstanding:
            self._deadline.check()
            if self._arrivals.empty() and (work := self._agenda.take(self)):
                self._arrivals.put((work, work.run(targets)))
            try:
                arrival = self._arrivals.get(timeout=_PATIENCE)
            except queue.Empty:
                continue
            if isinstance(arrival, BaseException):
                raise arrival
            self._outstanding -= 1
            yield arrival

    def run(self, work: Sequence[Work], targets: Targets, finished: Callable[[Result], None]) -> list[Any]:
        """What each gives, in their order, whoever ran them."""
        self.submit(work)
        done = {}
        for one, outcome in self.outcomes(targets):
            done[id(one)] = outcome
            finished(one.result)
        return [done[id(one)] for one in work]

    def close(self) -> None:
        self._agenda.close()
        # All are asked first, so that they end side by side.
        for worker in self._workers:
            worker.ask_to_end()
        for worker in self._workers:
            worker.close()

    def _drive(self, worker: Worker) -> None:
        try:
            # A worker takes nothing until it is ready, so a short run never waits for one.
            worker.call(_start_working)
            while work := self._agenda.wait_and_take(worker):
                self._arrivals.put((work, worker.call(_work, work)))
        except Exception as error:
            self._arrivals.put(error)


def _start_working() -> None:
    importlib.import_module(".task", __package__)  # while the plan is still being made
    at_the_end(_workers_targets.close)


def _work(task: Work) -> object:
    return task.run(_workers_targets)
