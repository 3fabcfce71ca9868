"""A large module is tried in two halves, each in a child of its own, so the outcomes are the same at any --jobs.

Scoring takes about as long as the library's own calls, so a thread wouldn't do: the second half is a worker's task.
"""

import contextlib
import itertools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from ..basics.errors import GradingError
from ..basics.text import plain
from ..targets import serve
from ..targets.child import ChildLostError
from ..targets.connections import Connections
from ..targets.isolated import START_UP, Isolated
from ..targets.scheduler import InternalError, Scheduler, Task
from .members import Member, imported
from .outcomes import Outcome, outcomes_of

# With fewer functions, a second process would take longer to start than it saves.
FEWEST_TO_HALVE = 60
_HALVES = 2
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "PYTHONDONTWRITEBYTECODE": "1",
    # JAX compiles each step of each function for each shape that is tried, and runs it only a few times.
    "JAX_DISABLE_MOST_OPTIMIZATIONS": "1",
    # Most calls raise, and nobody sees their tracebacks.
    "JAX_TRACEBACK_FILTERING": "off",
}


class ChildSettings(NamedTuple):
    """Where and how a scan's children run."""

    folder: str | None
    scratch: str
    timeout: float
    in_jax_x64: bool
    survives_bugs: bool

    def connection(self) -> Isolated:
        connection = Isolated((), _ENVIRONMENT, self.folder, self.timeout, self.scratch)
        connection.set_jax_x64(self.in_jax_x64)
        return connection


@dataclass(frozen=True)
class _ScanTask(Task):
    """Tries some functions of a module. With none, it only imports the module, and keeps it for those that follow."""

    child: ChildSettings
    module: str
    members: tuple[Member, ...] = ()

    @property
    def key(self) -> Hashable:
        return self.child, len(self.members)

    @property
    def lane(self) -> Hashable:
        return self.child

    def run(self, connections: Connections) -> list[Outcome]:
        connection = connections.kept(self.child, self.child.connection)
        if self.members:
            with contextlib.closing(connections):
                return outcomes_of(connection, self.members, serve.starting, self.child.survives_bugs)
        # If this fails, so will each function, and say why.
        with contextlib.suppress(GradingError, ChildLostError):
            connection.execute(imported, self.module, more_time=START_UP)
        return []


def expect_two_halves(module: str, child: ChildSettings, scheduler: Scheduler) -> None:
    """Has a worker import the module while that is still being listed, if there is to be a worker."""
    if scheduler.processes > 1:
        scheduler.start_workers(_HALVES, __name__)
        scheduler.submit([_ScanTask(child, module)])


def tried_in_halves(
    module: str, members: list[Member], connection: Isolated, child: ChildSettings, scheduler: Scheduler
) -> list[Outcome]:
    """Returns an outcome for each member, in their order. `connection` takes the first half."""
    first, second = _halved(members)
    in_order = first + second
    task = _ScanTask(child, module, tuple(second))

    def report(place: int, done_elsewhere: int = 0) -> None:
        scheduler.progress(place + done_elsewhere, len(members), f"scanning {plain(in_order[place].reference)}")

    if second and scheduler.processes > 1:
        expect_two_halves(module, child, scheduler)
        scheduler.submit([task])
        found = outcomes_of(connection, first, lambda k: report(k, scheduler.row_of(task)), child.survives_bugs)
        while task.key not in scheduler.outcomes:
            report(len(first) + scheduler.row_of(task))
            scheduler.advance()
        theirs = scheduler.outcomes[task.key]
        if isinstance(theirs, InternalError):
            theirs = [Outcome(ungraded=theirs.ungraded(member.reference)) for member in second]
    else:
        found = outcomes_of(connection, first, report, child.survives_bugs)
        with contextlib.closing(child.connection()) as spare:
            theirs = outcomes_of(spare, second, lambda k: report(len(first) + k), child.survives_bugs)
    by_member = dict(zip(in_order, found + theirs, strict=True))
    return [by_member[member] for member in members]


def _halved(members: list[Member]) -> tuple[list[Member], list[Member]]:
    """Neighbours tend to cost alike, so they are dealt out. A class stays whole, since each half must survey it."""
    if len(members) < FEWEST_TO_HALVE:
        return members, []
    halves: tuple[list[Member], list[Member]] = ([], [])
    for _, group in itertools.groupby(members, key=lambda member: member.name.partition(".")[0]):
        min(halves, key=len).extend(group)
    return halves
