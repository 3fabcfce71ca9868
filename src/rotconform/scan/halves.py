"""A large module is tried in two halves, each with a target of its own, so the outcomes are the same at any --jobs.

Scoring takes about as long as the library's own calls, so a thread wouldn't do: the second half gets a worker.
"""

import contextlib
import functools
import itertools
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from ..basics.errors import GradingError
from ..basics.progress import Progress
from ..basics.text import plain
from ..probing.first_calls import prepare_first_rows
from ..targets import serve
from ..targets.child import ChildLostError
from ..targets.isolated import START_UP, Isolated
from ..targets.routes import survey_samples
from ..targets.worker import Worker, at_the_end
from .members import Member, imported
from .outcomes import Excuse, Outcome, outcomes_of

# With fewer functions, a second process would take longer to start than it saves.
FEWEST_TO_HALVE = 60
# In seconds, between two reports of the worker's progress.
_PATIENCE = 0.2
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "PYTHONDONTWRITEBYTECODE": "1",
    # JAX compiles each step of each function for each shape that is tried, and runs it only a few times.
    "JAX_DISABLE_MOST_OPTIMIZATIONS": "1",
    # Most calls raise, and nobody sees their tracebacks.
    "JAX_TRACEBACK_FILTERING": "off",
}


class Recipe(NamedTuple):
    """For a target of the scan."""

    folder: str | None
    scratch: str
    timeout: float
    in_jax_x64: bool

    def target(self) -> Isolated:
        target = Isolated((), _ENVIRONMENT, self.folder, self.timeout, self.scratch)
        target.set_jax_x64(self.in_jax_x64)
        return target


class Halves:
    def __init__(self, module: str, recipe: Recipe, jobs: int) -> None:
        self._module = module
        self._recipe = recipe
        self._jobs = jobs
        self._worker: Worker | None = None
        # It does one thing after another, and mostly waits for the worker.
        self._thread = ThreadPoolExecutor(1)
        # While the module is imported, this process has nothing else to do.
        self._tables = self._thread.submit(_prepare_tables) if jobs > 1 else None

    def expect_two(self) -> None:
        """Starts the worker, if there is to be one, so that it imports the module while that is still being listed."""
        if self._jobs > 1 and not self._worker:
            self._worker = Worker()
            self._thread.submit(self._worker.call, _import_early, self._recipe, self._module)

    def outcomes(
        self, target: Isolated, members: list[Member], progress: Progress, excuse: Excuse | None
    ) -> list[Outcome]:
        """In the order of the members. `target` takes the first half."""
        first, second = _halved(members)
        if self._tables:
            self._tables.result()

        def report(done: int, member: Member) -> None:
            progress(done, len(members), f"scanning {plain(member.reference)}")

        if second:
            self.expect_two()
        if second and self._worker:
            found = self._side_by_side(target, self._worker, (first, second), report, excuse)
        else:
            found = outcomes_of(target, first, excuse, lambda k: report(k, first[k]))
            with contextlib.closing(self._recipe.target()) as spare:
                found += outcomes_of(spare, second, excuse, lambda k: report(len(first) + k, second[k]))
        by_member = dict(zip(first + second, found, strict=True))
        return [by_member[member] for member in members]

    def _side_by_side(
        self,
        target: Isolated,
        worker: Worker,
        halves: tuple[list[Member], list[Member]],
        report: Callable[[int, Member], None],
        excuse: Excuse | None,
    ) -> list[Outcome]:
        first, second = halves
        work = functools.partial(_outcomes_in_the_worker, self._recipe, second, excuse)
        theirs: Future[list[Outcome]] = self._thread.submit(lambda: worker.call(work))
        theirs.add_done_callback(lambda _: worker.ask_to_end())
        found = outcomes_of(target, first, excuse, lambda k: report(k + worker.row, first[k]))
        while wait([theirs], _PATIENCE).not_done:
            place = worker.row
            report(len(first) + place, second[place])
        return found + theirs.result()

    def close(self) -> None:
        # The worker first, so that an interrupted scan doesn't wait for it.
        if self._worker:
            self._worker.close()
        self._thread.shutdown(cancel_futures=True)


def _prepare_tables() -> None:
    prepare_first_rows()
    survey_samples()


def _halved(members: list[Member]) -> tuple[list[Member], list[Member]]:
    """Neighbours tend to cost alike, so they are dealt out. A class stays whole, since each half must survey it."""
    if len(members) < FEWEST_TO_HALVE:
        return members, []
    halves: tuple[list[Member], list[Member]] = ([], [])
    for _, group in itertools.groupby(members, key=lambda member: member.name.partition(".")[0]):
        min(halves, key=len).extend(group)
    return halves


@functools.cache
def _workers_target(recipe: Recipe) -> Isolated:
    target = recipe.target()
    at_the_end(target.close)
    return target


def _import_early(recipe: Recipe, module: str) -> None:
    # If this fails, so will each function, and say why.
    with contextlib.suppress(GradingError, ChildLostError):
        _workers_target(recipe).execute(imported, module, more_time=START_UP)


def _outcomes_in_the_worker(recipe: Recipe, members: list[Member], excuse: Excuse | None) -> list[Outcome]:
    return outcomes_of(_workers_target(recipe), members, excuse, serve.starting)
