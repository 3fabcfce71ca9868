"""From a module's name to the functions to grade. Everything of the module's runs in a child, in a scratch folder."""

import contextlib
import fnmatch
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..basics.errors import GradingError
from ..basics.text import plain
from ..operations.registry import ALL
from ..options.options import Options
from ..probing import messages
from ..probing.dimensions import dimensions
from ..probing.guesses import Guess
from ..probing.names import named_like
from ..probing.question import Evidence, Question
from ..probing.recognise import Recogniser
from ..probing.samplers import samplers_of
from ..results.model import Ungraded
from ..targets.child import ChildLostError
from ..targets.frameworks import loaded_frameworks
from ..targets.isolated import START_UP, Isolated
from ..targets.loading import MissingPackageError
from . import names
from .declared import declared, is_meant
from .members import Member, listed, of_a_factory

# For one call. A function that does no more than arithmetic needs far less.
_TIMEOUT = 3.0
_MOST_MODULES = 2000
# JAX compiles each step of each function for each shape that is tried, and runs it only a few times.
_ENVIRONMENT = {"MPLBACKEND": "Agg", "PYTHONDONTWRITEBYTECODE": "1", "JAX_DISABLE_MOST_OPTIMIZATIONS": "1"}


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


@dataclass
class _Outcome:
    """Of one function."""

    found: list[tuple[Options, list[str]]] = field(default_factory=list)
    ungraded: Ungraded | None = None
    # A guess whose answers would change if another function had left something behind.
    witness: Guess | None = None


def scan(
    module: str,
    asked: Options,
    folder: str | None,
    progress: Callable[[int, int, str], None],
    excuse: Callable[[Exception, str], Ungraded] | None = None,
) -> Scanned:
    """Raises GradingError if the module itself can't be imported.

    `excuse` is given a fault of ours and the function that it was met on, so that it costs only that function.
    """
    scanned = Scanned()
    outcomes: dict[Member, _Outcome] = {}
    with (
        tempfile.TemporaryDirectory(prefix="rotconform-", ignore_cleanup_errors=True) as scratch,
        contextlib.closing(Isolated((), _ENVIRONMENT, folder, asked.timeout or _TIMEOUT, scratch)) as target,
    ):
        target.set_jax_x64("float64" in asked.dtype)
        members = _members(target, module, asked, scanned)
        chosen = [member for member in members if asked.include or names.speaks_of_rotations(member)]
        target.shares = True
        for done, member in enumerate(chosen):
            progress(done, len(chosen), f"scanning {plain(member.reference)}")
            try:
                outcomes[member] = _outcome(target, member)
            except Exception as error:
                if excuse is None:
                    raise
                outcomes[member] = _Outcome(ungraded=excuse(error, member.reference))
        # Code for JAX keeps no state, since it couldn't be compiled, and would have to be compiled all over again.
        if len(chosen) > 1 and "jax" not in target.call(loaded_frameworks):
            _confirm(target, outcomes)
    for outcome in outcomes.values():
        scanned.found += [one for one in outcome.found if is_wanted(one[0].op[0], one[0].dim[0], asked)]
        scanned.ungraded += [outcome.ungraded] if outcome.ungraded else []
    scanned.members = len(members)
    return scanned


def _confirm(target: Isolated, outcomes: dict[Member, _Outcome]) -> None:
    """A function that answers otherwise in a fresh process was disturbed by a neighbour, and is recognised again."""
    target.shares = False
    target.restart()
    for member, outcome in outcomes.items():
        target.reference = member.reference
        if outcome.witness and not _answers_as_before(target, outcome.witness):
            target.restart()
            outcomes[member] = _outcome(target, member)


def _answers_as_before(target: Isolated, guess: Guess) -> bool:
    try:
        answers = target.run(guess.setup, guess.rows, guess.batched).rows
    except GradingError:
        return False
    return np.array_equal(answers, guess.answers.rows, equal_nan=True)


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
        members += _of_factories(target, members, asked)
        scanned.seen += [member.reference for member in members]
        for member in members:
            aliases.setdefault(member.identity, []).append(member)
    found = []
    for own in aliases.values():
        # A function that is ruled out under one name is ruled out under all.
        if not any(_matches(member.reference, asked.exclude) for member in own):
            chosen = [member for member in own if is_chosen(member.reference, asked)]
            if chosen:
                found.append(min(chosen, key=_plainness))
                scanned.aliases[found[-1].reference] = [member.reference for member in own]
    return found


def _of_factories(target: Isolated, members: list[Member], asked: Options) -> list[Member]:
    found = []
    for member in members:
        may_be_called = not (names.sounds_active(member) or _matches(member.reference, asked.exclude))
        if member.is_factory and names.speaks_of_rotations(member) and may_be_called:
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


def _outcome(target: Isolated, member: Member) -> _Outcome:
    if names.sounds_active(member):
        return _Outcome(
            ungraded=Ungraded(member.reference, "sounds as if it does more than compute, and wasn't called")
        )
    target.reference = member.reference
    try:
        return _as_a_sampler(target, member) or _recognised(target, member)
    except ChildLostError as lost:
        reason = f"{'hung' if lost.fault.kind == 'hang' else 'crashed'}: it {lost.fault.message}"
    except GradingError as error:
        reason = f"couldn't be loaded: {error}"
    return _Outcome(ungraded=Ungraded(member.reference, reason, gates=True))


def _as_a_sampler(target: Isolated, member: Member) -> _Outcome | None:
    if not names.sounds_like_a_sampler(member):
        return None
    try:
        drawing = [one for one in samplers_of(target, member.reference, None, Options()) if one.draws_rotations]
    except GradingError:
        return None
    found = [Options(target=member.reference, op=(one.setup.operation,), dim=(one.setup.dim,)) for one in drawing]
    return _Outcome([(options, []) for options in found]) if found else None


def _recognised(target: Isolated, member: Member) -> _Outcome:
    question = Question(
        tuple(names.operations_to_try(member)),
        Options(),
        named=named_like(member.reference),
        may_be_of_4d=names.may_be_of_4d(member),
    )
    recogniser = Recogniser(target, question)
    guesses = recogniser.recognised()
    meant = [guess for guess in names.meant(guesses) if is_meant(target, guess)]
    if not meant:
        claimed = [guess for guess in recogniser.scored if guess.answered and question.points_to(guess.setup.operation)]
        reason = _why_not(recogniser, guesses, claimed)
        return _Outcome(ungraded=Ungraded(member.reference, reason), witness=claimed[0] if claimed else None)
    found = []
    for op in dict.fromkeys(guess.setup.operation for guess in meant):
        chosen = dimensions(recogniser.guesser, question, [one for one in meant if one.setup.operation == op])
        for guess in chosen.graded:
            options, notes = declared(target, guess)
            found.append((options, [*notes, *chosen.notes]))
    return _Outcome(found, witness=meant[0])


def _why_not(recogniser: Recogniser, guesses: list[Guess], claimed: list[Guess]) -> str:
    if guesses:
        return f"is like {guesses[0].setup.operation} on some inputs, but may not be meant as that"
    errors = [glance.error for glance in recogniser.glances]
    if all(errors):
        return "takes none of the inputs that were tried" + (f": the first got {errors[0]}" if errors else "")
    near = messages.nearest(
        claimed or [one for one in recogniser.scored if one.evidence >= Evidence.NEAR], takes_arguments=True
    )
    return "computes none of the operations" + (f": the {near}" if near else "")


def is_wanted(op: str, dim: int, asked: Options) -> bool:
    return (not asked.op or ALL in asked.op or op in asked.op) and dim in (asked.dim or [dim])
