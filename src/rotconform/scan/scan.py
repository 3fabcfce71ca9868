"""From a module's name to the functions to grade. The module runs in a child, mostly in a scratch folder.

A large module is tried in two halves, each in a child of its own, so the outcomes are the same at any --jobs.
Scoring takes about as long as the library's own calls, so a thread wouldn't do: the second half is a worker's task.
"""

import contextlib
import fnmatch
import itertools
import tempfile
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from ..basics.errors import GradingError
from ..basics.text import plain
from ..operations.registry import ALL
from ..options.options import SCAN_TIMEOUT, Options
from ..probing.first_calls import prepare_first_rows
from ..results.caveats import Remark
from ..results.report import NameOutcome, Ungraded
from ..targets import serve
from ..targets.child import ChildLostError
from ..targets.isolated import START_UP, Isolated
from ..targets.loading import MissingPackageError
from ..targets.scheduler import Connections, InternalError, Scheduler, Task
from . import names
from .members import Member, imported, listed, of_a_factory
from .outcomes import Outcome, outcomes_of
from .unrecognised import needs_text

_MOST_MODULES = 2000
_MOST_REASONS = 20
_EXCLUDED = "is left out by --exclude"
_UNSAFE = "sounds like a submodule for tests, scripts, plots or files, and wasn't imported"
_NOT_INCLUDED = "is left out by --include"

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


@dataclass
class Scanned:
    # The options that grade each operation of each function, with notes on what was inferred.
    found: list[tuple[Options, list[Remark]]] = field(default_factory=list)
    # Every other public name.
    ungraded: list[Ungraded] = field(default_factory=list)
    # The reference of every public name that was listed, aliases too, whether or not it was chosen.
    seen: list[str] = field(default_factory=list)
    # For each function, all its names.
    aliases: dict[str, list[str]] = field(default_factory=dict)

    @property
    def public_names(self) -> int:
        """A function's aliases count as one, and so does a submodule that wasn't listed."""
        return len(self.aliases)

    def pass_over(self, reference: str, reason: str) -> None:
        self.ungraded.append(Ungraded(reference, reason, outcome="not-tried"))


def scan(module: str, asked: Options, folder: str | None, scheduler: Scheduler) -> Scanned:
    """Returns what became of each public name. Raises GradingError if the module itself can't be imported."""
    scanned = Scanned()
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="rotconform-", ignore_cleanup_errors=True))
        timeout = asked.timeout or SCAN_TIMEOUT
        child = ChildSettings(folder, scratch, timeout, "float64" in asked.dtype, scheduler.survives_bugs)
        target = stack.enter_context(contextlib.closing(child.connection()))
        with ThreadPoolExecutor(1) as thread:
            # While the module is imported, this process has nothing else to do.
            thread.submit(prepare_first_rows)
            members = _members(target, module, asked, scanned, lambda: expect_two_halves(module, child, scheduler))
        chosen = []
        for member in members:
            if reason := _why_not_tried(member, scanned.aliases[member.reference], asked):
                scanned.pass_over(member.reference, reason)
            else:
                chosen.append(member)
        outcomes = tried_in_halves(module, chosen, target, child, scheduler)
    for member, outcome in zip(chosen, outcomes, strict=True):
        wanted = [one for one in outcome.found if is_wanted(one[0].op[0], one[0].dim[0], asked)]
        scanned.found += wanted
        if outcome.ungraded:
            scanned.ungraded.append(outcome.ungraded)
        elif not wanted:
            scanned.pass_over(member.reference, "is left out by --op or --dim")
    return scanned


def nothing_found(module: str, scanned: Scanned) -> GradingError:
    order = get_args(NameOutcome)
    included = [one for one in scanned.ungraded if one.reason != _NOT_INCLUDED]
    gravest = sorted(included, key=lambda one: order.index(one.outcome))
    lines = [f"{one.function} {one.reason}" for one in gravest[:_MOST_REASONS]]
    return GradingError(
        "\n  ".join([f"Nothing to grade was found among the {scanned.public_names} public names of {module}.", *lines])
        + "\n--include tries other names. To see why a function isn't recognised, grade it as module:function."
    )


def is_chosen(reference: str, asked: Options) -> bool:
    return not matches(reference, asked.exclude) and (not asked.include or matches(reference, asked.include))


def is_excluded(reference: str, aliases: Mapping[str, list[str]], asked: Options) -> bool:
    """True if --exclude rules a function out under any of its names, or by a submodule that it lies in."""
    names = next((own for own in aliases.values() if reference in own), [reference])
    parts = reference.rpartition(":")[0].split(".")
    submodules = [f"{'.'.join(parts[:depth])}:" for depth in range(2, len(parts) + 1)]
    return any(matches(name, asked.exclude) for name in (*names, *submodules))


def _why_not_tried(member: Member, aliases: list[str], asked: Options) -> str | None:
    # A function that is ruled out under one name is ruled out under all.
    if any(matches(alias, asked.exclude) for alias in aliases):
        return _EXCLUDED
    if not is_chosen(member.reference, asked):
        return _NOT_INCLUDED
    if not (asked.include or names.is_worth_trying(member)):
        return "doesn't speak of rotations or poses"
    return "sounds as if it does more than compute, and wasn't called" if names.sounds_active(member) else None


def matches(reference: str, patterns: tuple[str, ...]) -> bool:
    """True if a pattern matches its reference, its dotted or short name, its module or its class."""
    module, _, name = reference.rpartition(":")
    spellings = (reference, f"{module}.{name}", name, name.rpartition(".")[2], name.partition(".")[0], module)
    return any(fnmatch.fnmatchcase(spelling, pattern) for spelling in spellings for pattern in patterns)


def _members(
    target: Isolated, module: str, asked: Options, scanned: Scanned, on_many: Callable[[], None]
) -> list[Member]:
    """Returns each member once, under its shortest name. `on_many` is called once there are enough to halve."""
    waiting = [module]
    aliases: dict[tuple[str, ...], list[Member]] = {}
    to_try: set[tuple[str, ...]] = set()
    for where in waiting:
        try:
            members, inner = target.execute(listed, where, more_time=START_UP)
        except (GradingError, ChildLostError) as error:
            message = f"Python {error.fault.message}" if isinstance(error, ChildLostError) else str(error)
            if where == module:
                raise (
                    error if isinstance(error, GradingError) else GradingError(f"While importing {module}, {message}")
                ) from None
            if isinstance(error, MissingPackageError):
                scanned.ungraded.append(Ungraded(where, needs_text(error.package), outcome="not-imported"))
            else:
                scanned.ungraded.append(Ungraded(where, f"couldn't be imported: {message}", True, "broken"))
            scanned.aliases[where] = [where]
            continue
        for name in inner:
            if names.is_safe_to_import(name) and not matches(f"{name}:", asked.exclude):
                waiting.append(name)
            else:
                scanned.pass_over(name, _EXCLUDED if names.is_safe_to_import(name) else _UNSAFE)
                scanned.aliases[name] = [name]
        if len(waiting) > _MOST_MODULES:
            raise GradingError(f"{module} has more than {_MOST_MODULES:,} submodules. Name the one with the rotations.")
        members += _of_factories(target, members, asked)
        scanned.seen += [member.reference for member in members]
        for member in members:
            aliases.setdefault(member.identity, []).append(member)
        to_try |= {one.identity for one in members if not _why_not_tried(one, [one.reference], asked)}
        if len(to_try) >= FEWEST_TO_HALVE:
            on_many()
    found = []
    for own in aliases.values():
        chosen = [member for member in own if is_chosen(member.reference, asked)] or own
        found.append(min(chosen, key=_plainness) if len(chosen) > 1 else chosen[0])
        scanned.aliases[found[-1].reference] = [member.reference for member in own]
    return found


def _of_factories(target: Isolated, members: list[Member], asked: Options) -> list[Member]:
    found = []
    for member in members:
        if not (member.is_factory and names.speaks_of_rotations(member)):
            continue
        if not (names.sounds_active(member) or matches(member.reference, asked.exclude)):
            with contextlib.suppress(ChildLostError):
                found += target.execute(of_a_factory, member.reference)
    return found


def _plainness(member: Member) -> tuple[object, ...]:
    its_own_name = any(part.endswith(member.name.rpartition(".")[2]) for part in member.identity[-2:])
    return (
        not names.sounds_active(member),
        not names.speaks_of_rotations(member),
        not names.is_worth_trying(member),
        not its_own_name,
        member.reference.count("."),
        member.reference.rpartition(":")[0] not in member.identity,
    )


def is_wanted(op: str, dim: int, asked: Options) -> bool:
    return (not asked.op or ALL in asked.op or op in asked.op) and dim in (asked.dim or [dim])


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
    """Tries some functions of a module. With none, it only imports the module, in case its worker gets them next."""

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
