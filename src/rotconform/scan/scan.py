"""From a module's name to the functions to grade. Everything of the module's runs in a child, in a scratch folder."""

import contextlib
import fnmatch
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field

from ..basics.errors import GradingError
from ..basics.text import plain
from ..operations.registry import ALL
from ..options.options import Options
from ..probing.recognise import Recogniser
from ..results.model import Ungraded
from ..targets.child import ChildLostError
from ..targets.isolated import START_UP, Isolated
from ..targets.loading import MissingPackageError
from . import names
from .declared import declared
from .members import Member, listed

# For one call. A function that does no more than arithmetic needs far less.
_TIMEOUT = 3.0
_MOST_MODULES = 2000
_ENVIRONMENT = {"MPLBACKEND": "Agg", "PYTHONDONTWRITEBYTECODE": "1"}


@dataclass
class Scanned:
    # The options that grade each operation of each function, with notes on what was inferred.
    found: list[tuple[Options, list[str]]] = field(default_factory=list)
    ungraded: list[Ungraded] = field(default_factory=list)
    members: int = 0
    # The reference of every public name that was listed, aliases too, whether or not it was chosen.
    seen: list[str] = field(default_factory=list)


def scan(module: str, asked: Options, folder: str | None, progress: Callable[[int, int, str], None]) -> Scanned:
    """Raises GradingError if the module itself can't be imported."""
    scanned = Scanned()
    with (
        tempfile.TemporaryDirectory(prefix="rotconform-", ignore_cleanup_errors=True) as scratch,
        contextlib.closing(Isolated((), _ENVIRONMENT, folder, asked.timeout or _TIMEOUT, scratch)) as target,
    ):
        target.set_jax_x64("float64" in asked.dtype)
        members = _members(target, module, asked, scanned)
        chosen = [member for member in members if asked.include or names.speaks_of_rotations(member)]
        for done, member in enumerate(chosen):
            progress(done, len(chosen), f"scanning {plain(member.reference)}")
            if reason := _recognise(target, member, asked, scanned):
                gates = reason.startswith(("hung", "crashed", "couldn't be loaded"))
                scanned.ungraded.append(Ungraded(member.reference, reason, gates))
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


def _matches(reference: str, patterns: tuple[str, ...]) -> bool:
    """By its whole reference, its dotted name, its name in its module or its class, or by its module or class."""
    module, _, name = reference.rpartition(":")
    spellings = (reference, f"{module}.{name}", name, name.rpartition(".")[2], name.partition(".")[0], module)
    return any(fnmatch.fnmatchcase(spelling, pattern) for spelling in spellings for pattern in patterns)


def _members(target: Isolated, module: str, asked: Options, scanned: Scanned) -> list[Member]:
    """Each once, under its shortest name."""
    waiting, aliases = [module], dict[tuple[str, ...], list[Member]]()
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
        scanned.seen += [member.reference for member in members]
        for member in members:
            aliases.setdefault(member.identity, []).append(member)
    found = []
    for own in aliases.values():
        # A function that is ruled out under one name is ruled out under all.
        if not any(_matches(member.reference, asked.exclude) for member in own):
            chosen = [member for member in own if is_chosen(member.reference, asked)]
            found += sorted(chosen, key=_plainness)[:1]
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


def _recognise(target: Isolated, member: Member, asked: Options, scanned: Scanned) -> str | None:
    """Adds what it computes to `scanned`, or gives the reason why not."""
    if names.sounds_active(member):
        return "sounds as if it does more than compute, and wasn't called"
    target.reference, recogniser = member.reference, Recogniser(target, arities=member.arities)
    try:
        guesses = recogniser.recognised(names.operations_to_try(member), names.named_like(member))
        found = [one for guess in names.meant(guesses) if (one := declared(target, guess))]
    except ChildLostError as lost:
        return f"{'hung' if lost.fault.kind == 'hang' else 'crashed'}: it {lost.fault.message}"
    except GradingError as error:
        return f"couldn't be loaded: {error}"
    scanned.found += [one for one in found if is_wanted(one[0].op[0], one[0].dim[0], asked)]
    if found:
        return None
    if guesses:
        return f"is like {guesses[0].setup.operation} on some inputs, but may not be meant as that"
    if any(not glance.error for glance in recogniser.glances):
        return "computes none of the operations"
    errors = [glance.error for glance in recogniser.glances]
    return "takes none of the inputs that were tried" + (f": the first got {errors[0]}" if errors else "")


def is_wanted(op: str, dim: int, asked: Options) -> bool:
    return (not asked.op or ALL in asked.op or op in asked.op) and dim in (asked.dim or [dim])
