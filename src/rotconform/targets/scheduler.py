"""Spreads tasks over this process and some workers, each with a connection of its own.

Each task is run once, and its outcome is kept. So a step can submit all that it needs without asking what has been
done, and a run that is cut short can report what it has.
"""

import importlib
import os
import queue
import threading
import traceback
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from ..basics.errors import GradingError
from ..basics.precision import Dtype
from ..basics.progress import Progress, silent
from ..basics.protocol import describe
from ..catalog.entries import entry_of
from ..results.report import Ungraded
from ..results.result import Spec, Subject
from .command import Command
from .connection import Connection, InProcess
from .frameworks import Function
from .isolated import Isolated
from .worker import Worker, at_the_end

# If it is set, a bug of ours ends the run with its traceback. Our own tests set it.
DEBUG_VARIABLE = "ROTCONFORM_DEBUG"
# In seconds. A wait on a queue is deaf to Ctrl-C on Windows.
_PATIENCE = 0.2


_C = TypeVar("_C", bound=Connection)


class Connections:
    """Keeps one connection open in a process: that of the target which is being graded."""

    def __init__(self, function: Function | None = None) -> None:
        """A `function` that was handed over as an object is the only target, and runs in this process."""
        self._own = None if function is None else InProcess(function)
        self._key: Hashable = None
        self._open: Connection | None = None

    def to(self, spec: Spec) -> Connection:
        """Returns the connection to the target of a job or a result."""
        return self.get(spec.target, spec.search.timeout, spec.dtype)

    def get(self, subject: Subject, timeout: float, dtype: Dtype | None) -> Connection:
        """Returns the connection to a subject. `dtype` is None until probing has settled it."""
        if self._own:
            return self._own
        key = (subject.module or subject.name, subject.command, subject.folder, timeout)
        connection = self.kept(key, lambda: _opened(subject, timeout))
        if isinstance(connection, Isolated):
            connection.reference = subject.function or ""
            connection.set_jax_x64(dtype == "float64")
        return connection

    def kept(self, key: Hashable, open_one: Callable[[], _C]) -> _C:
        """Returns the open connection if it has this key. Otherwise closes it, and opens another."""
        if self._open is None or key != self._key:
            self.close()
            self._key = key
            self._open = open_one()
        return cast(_C, self._open)

    def close(self) -> None:
        if self._open:
            self._open.close()
            self._open = None


def _opened(subject: Subject, timeout: float) -> Connection:
    if subject.command is not None:
        return Command(subject.command, subject.folder, timeout)
    if entry := entry_of(subject.function):
        return Isolated((entry.module,), entry.environment, subject.folder, timeout)
    return Isolated((), {}, subject.folder, timeout)


class Task(ABC):
    """Work that can run in any process. It can be pickled, and so can its outcome."""

    @property
    @abstractmethod
    def key(self) -> Hashable:
        """Tasks with the same key do the same work."""

    @property
    @abstractmethod
    def lane(self) -> Hashable:
        """Tasks of one lane call the same function, so they are best run by one process."""

    @property
    def label(self) -> str:
        """The words beside the progress bar. A task without them isn't counted there."""
        return ""

    @abstractmethod
    def run(self, connections: Connections) -> Any: ...


class InternalError(NamedTuple):
    """The outcome of work that met a bug of ours. The step that submitted it says what that costs."""

    cause: str

    @classmethod
    def of(cls, error: Exception, *, is_survived: bool) -> "InternalError":
        """Raises the error again if it is no bug, or isn't to be survived."""
        if isinstance(error, GradingError | MemoryError) or not is_survived or os.environ.get(DEBUG_VARIABLE):
            raise error
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return cls(f"{describe(error)}, at {Path(frame.filename).name}:{frame.lineno}")

    @property
    def text(self) -> str:
        return f"met a bug in rotconform: {self.cause}"

    def ungraded(self, function: str) -> Ungraded:
        return Ungraded(function, self.text, gates=True, internal=True)


class Scheduler:
    def __init__(
        self,
        connections: Connections,
        processes: int = 1,
        progress: Progress = silent,
        *,
        survives_bugs: bool = True,
        between_tasks: Callable[[], None] = lambda: None,
    ) -> None:
        """`connections` are those of this process, which works too. `between_tasks` may raise, to end the run."""
        self.connections = connections
        self.processes = processes
        self.progress = progress
        self.survives_bugs = survives_bugs
        self._between_tasks = between_tasks
        # By key: all that were submitted, and what the finished ones gave.
        self.tasks: dict[Hashable, Task] = {}
        self.outcomes: dict[Hashable, Any] = {}
        self._unfinished: Counter[Hashable] = Counter()
        self._counted = 0
        self._counted_done = 0
        self._agenda = _Agenda()
        self._workers: list[Worker] = []
        self._taken_by: dict[Hashable, Worker] = {}
        self._arrivals: queue.SimpleQueue[tuple[Task, Any] | BaseException] = queue.SimpleQueue()

    def start_workers(self, tasks: int, module: str = __name__) -> None:
        """Starts as many as that many tasks can keep busy. Each imports `module`, which its tasks will need."""
        while len(self._workers) < min(self.processes, tasks) - 1:
            worker = Worker()
            self._workers.append(worker)
            threading.Thread(target=self._drive, args=(worker, module), daemon=True).start()

    def submit(self, tasks: Iterable[Task]) -> None:
        for task in tasks:
            if task.key not in self.tasks:
                self.tasks[task.key] = task
                self._unfinished[task.lane] += 1
                self._counted += bool(task.label)
                self._agenda.add(task)
        self.start_workers(len(self.tasks) - len(self.outcomes))

    def is_busy(self, lane: Hashable) -> bool:
        return self._unfinished[lane] > 0

    def row_of(self, task: Task) -> int:
        """Returns how far a worker has come with the task, by its calls of `serve.starting`."""
        return self._taken_by[task.key].row if task.key in self._taken_by else 0

    def advance(self) -> None:
        """Runs one task here, or takes in one outcome from a worker, or waits a moment for that."""
        self._between_tasks()
        if self._arrivals.empty() and (task := self._agenda.take(self)):
            self._arrivals.put((task, _outcome(task, self.connections, self.survives_bugs)))
        try:
            arrival = self._arrivals.get(timeout=_PATIENCE)
        except queue.Empty:
            return
        if isinstance(arrival, BaseException):
            raise arrival
        task, outcome = arrival
        self.outcomes[task.key] = outcome
        self._unfinished[task.lane] -= 1
        if task.label:
            self._counted_done += 1
            self.progress(self._counted_done, self._counted, task.label)

    def run(self, tasks: Sequence[Task]) -> list[Any]:
        """Returns the outcome of each, in their order. Other tasks go on meanwhile."""
        self.submit(tasks)
        for task in tasks:
            while task.key not in self.outcomes:
                self.advance()
        return [self.outcomes[task.key] for task in tasks]

    def close(self) -> None:
        """Ends every process. What the workers had finished by then is among the outcomes."""
        self._agenda.close()
        while not self._arrivals.empty():
            if not isinstance(arrival := self._arrivals.get(), BaseException):
                self.outcomes[arrival[0].key] = arrival[1]
        # All are asked first, so that they end side by side.
        for worker in self._workers:
            worker.ask_to_end()
        self.connections.close()
        for worker in self._workers:
            worker.close()

    def _drive(self, worker: Worker, module: str) -> None:
        try:
            # A worker takes nothing until it is ready, so a short run never waits for one.
            worker.call(_get_ready, module)
            while task := self._agenda.wait_and_take(worker):
                self._taken_by[task.key] = worker
                self._arrivals.put((task, worker.call(_outcome_in_a_worker, task, self.survives_bugs)))
        except Exception as error:
            self._arrivals.put(error)


class _Agenda:
    """The tasks that wait, in a lane for each family of jobs.

    A process that turns to another lane may start its target afresh, and JAX compiles again. So each taker keeps to
    its lane, then takes the first that is nobody's, and only then helps another.
    """

    def __init__(self) -> None:
        self._lanes: dict[object, deque[Task]] = {}
        self._held: dict[object, object] = {}
        self._changed = threading.Condition()
        self._is_closed = False

    def add(self, task: Task) -> None:
        with self._changed:
            self._lanes.setdefault(task.lane, deque()).append(task)
            self._changed.notify()

    def take(self, taker: object) -> Task | None:
        with self._changed:
            if not self._lanes.get(self._held.get(taker)):
                waiting = [lane for lane, own in self._lanes.items() if own]
                if not waiting:
                    return None
                self._held[taker] = next((lane for lane in waiting if lane not in self._held.values()), waiting[0])
            return self._lanes[self._held[taker]].popleft()

    def wait_and_take(self, taker: object) -> Task | None:
        """Returns the next task, or None once the agenda is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._is_closed or any(self._lanes.values()))
            return None if self._is_closed else self.take(taker)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()


_workers_connections = Connections()


def _outcome(task: Task, connections: Connections, survives_bugs: bool) -> Any:
    try:
        return task.run(connections)
    except Exception as error:
        return InternalError.of(error, is_survived=survives_bugs)


def _get_ready(module: str) -> None:
    importlib.import_module(module)
    at_the_end(_workers_connections.close)


def _outcome_in_a_worker(task: Task, survives_bugs: bool) -> Any:
    return _outcome(task, _workers_connections, survives_bugs)
