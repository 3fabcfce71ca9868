"""From a module's name to the functions to grade. Everything of the module's runs in a child, in a scratch folder."""

import contextlib
import fnmatch
import tempfile
from dataclasses import dataclass, field

from ..basics.errors import GradingError
from ..basics.linux import cores
from ..basics.progress import Progress
from ..operations.registry import ALL
from ..options.options import SCAN_TIMEOUT, Options
from ..results.model import Ungraded
from ..targets.child import ChildLostError
from ..targets.isolated import START_UP, Isolated
from ..targets.loading import MissingPackageError
from . import names
from .halves import FEWEST_TO_HALVE, Halves, Recipe
from .members import Member, listed, of_a_factory
from .outcomes import Excuse

_MOST_MODULES = 2000


@dataclass
class Scanned:
    # The options that grade each operation of each function, with notes on what was inferred.
    found: list[tuple[Options, list[str]]] = field(default_factory=list)
    ungraded: list[Ungraded] = field(default_factory=list)
    members: int = 0
    # The reference of every public name that was listed, aliases too, whether or not it was chosen.
    seen: list[str] = field(default_factory=list)
    # For each function that was chosen, all its names.
    aliases: dict[str, list[str]] = field(default_factory=dict)


def scan(
    module: str,
    asked: Options,
    folder: str | None,
    progress: Progress,
    excuse: Excuse | None = None,
) -> Scanned:
    """Raises GradingError if the module itself can't be imported.

    `excuse` is given a fault of ours and the function that it was met on, so that it costs only that function.
    A worker may be sent it.
    """
    scanned = Scanned()
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="rotconform-", ignore_cleanup_errors=True))
        recipe = Recipe(folder, scratch, asked.timeout or SCAN_TIMEOUT, "float64" in asked.dtype)
        target = stack.enter_context(contextlib.closing(recipe.target()))
        halves = stack.enter_context(contextlib.closing(Halves(module, recipe, asked.jobs or cores())))
        members = _members(target, module, asked, scanned, halves)
        chosen = [member for member in members if _is_tried(member, asked)]
        outcomes = halves.outcomes(target, chosen, progress, excuse)
    for outcome in outcomes:
        scanned.found += [one for one in outcome.found if is_wanted(one[0].op[0], one[0].dim[0], asked)]
        scanned.ungraded += [outcome.ungraded] if outcome.ungraded else []
    scanned.members = len(members)
    return scanned


def nothing_found(module: str, scanned: Scanned) -> GradingError:
    lines = [f"{one.function} {one.reason}" for one in scanned.ungraded[:20]]
    return GradingError(
        "\n  ".join([f"Nothing to grade was found among the {scanned.members} public names of {module}.", *lines])
        + "\n--include tries other names. To see why a function isn't recognised, grade it as module:function."
    )


def is_chosen(reference: str, asked: Options) -> bool:
    return not _matches(reference, asked.exclude) and (not asked.include or _matches(reference, asked.include))


def _is_tried(member: Member, asked: Options) -> bool:
    return bool(asked.include) or names.speaks_of_rotations(member)


def _matches(reference: str, patterns: tuple[str, ...]) -> bool:
    """By its whole reference, its dotted name, its name in its module or its class, or by its module or class."""
    module, _, name = reference.rpartition(":")
    spellings = (reference, f"{module}.{name}", name, name.rpartition(".")[2], name.partition(".")[0], module)
    return any(fnmatch.fnmatchcase(spelling, pattern) for spelling in spellings for pattern in patterns)


def _members(target: Isolated, module: str, asked: Options, scanned: Scanned, halves: Halves) -> list[Member]:
    """Each once, under its shortest name."""
    waiting = [module]
    aliases: dict[tuple[str, ...], list[Member]] = {}
    to_try: set[tuple[str, ...]] = set()
    for where in waiting:
        try:
            members, inner = target.call(listed, where, more_time=START_UP)
        except (GradingError, ChildLostError) as error:
            message = f"Python {error.fault.message}" if isinstance(error, ChildLostError) else str(error)
            if where == module:
                raise (
                    error if isinstance(error, GradingError) else GradingError(f"While importing {module}, {message}")
                ) from None
            gates = not isinstance(error, MissingPackageError)
            scanned.ungraded.append(Ungraded(where, f"couldn't be imported: {message}", gates))
            continue
        waiting += [name for name in inner if names.is_safe_to_import(name) and not _matches(f"{name}:", asked.exclude)]
        if len(waiting) > _MOST_MODULES:
            raise GradingError(f"{module} has more than {_MOST_MODULES:,} submodules. Name the one with the rotations.")
        members += _of_factories(target, members, asked)
        scanned.seen += [member.reference for member in members]
        for member in members:
            aliases.setdefault(member.identity, []).append(member)
        to_try |= {one.identity for one in members if _is_tried(one, asked) and is_chosen(one.reference, asked)}
        if len(to_try) >= FEWEST_TO_HALVE:
            halves.expect_two()
    found = []
    for own in aliases.values():
        # A function that is ruled out under one name is ruled out under all.
        if not any(_matches(member.reference, asked.exclude) for member in own):
            chosen = [member for member in own if is_chosen(member.reference, asked)]
            if chosen:
                found.append(min(chosen, key=_plainness) if len(chosen) > 1 else chosen[0])
                scanned.aliases[found[-1].reference] = [member.reference for member in own]
    return found


def _of_factories(target: Isolated, members: list[Member], asked: Options) -> list[Member]:
    found = []
    for member in members:
        if not (member.is_factory and names.speaks_of_rotations(member)):
            continue
        if not (names.sounds_active(member) or _matches(member.reference, asked.exclude)):
            with contextlib.suppress(ChildLostError):
                found += target.call(of_a_factory, member.reference)
    return found


def _plainness(member: Member) -> tuple[object, ...]:
    its_own_name = any(part.endswith(member.name.rpartition(".")[2]) for part in member.identity[-2:])
    return (
        not names.sounds_active(member),
        not names.speaks_of_rotations(member),
        not its_own_name,
        member.reference.count("."),
        member.reference.rpartition(":")[0] not in member.identity,
    )


def is_wanted(op: str, dim: int, asked: Options) -> bool:
    return (not asked.op or ALL in asked.op or op in asked.op) and dim in (asked.dim or [dim])
