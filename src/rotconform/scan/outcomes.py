"""Tries each function that the scan chose."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..basics.errors import GradingError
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
from ..targets.isolated import Isolated
from ..targets.shared import Starting
from . import names
from .declared import declared, is_meant
from .members import Member

Excuse = Callable[[Exception, str], Ungraded]


@dataclass
class Outcome:
    """Of one function."""

    found: list[tuple[Options, list[str]]] = field(default_factory=list)
    ungraded: Ungraded | None = None
    # A guess whose answers would change if another function had left something behind.
    witness: Guess | None = None


def outcomes_of(target: Isolated, members: list[Member], excuse: Excuse | None, starting: Starting) -> list[Outcome]:
    """`starting` is told the place of each function, before it is tried."""
    outcomes = {}
    target.shares = True
    for place, member in enumerate(members):
        starting(place)
        outcomes[member] = _excused_outcome(target, member, excuse)
    if len(members) > 1 and _may_keep_state(target):
        _confirm(target, outcomes)
    return [replace(outcome, witness=None) for outcome in outcomes.values()]


def _may_keep_state(target: Isolated) -> bool:
    """Code for JAX keeps none, since it couldn't be compiled, and would have to be compiled all over again."""
    return "jax" not in target.call(loaded_frameworks)


def _excused_outcome(target: Isolated, member: Member, excuse: Excuse | None) -> Outcome:
    try:
        return _outcome(target, member)
    except Exception as error:
        if excuse is None:
            raise
        return Outcome(ungraded=excuse(error, member.reference))


def _confirm(target: Isolated, outcomes: dict[Member, Outcome]) -> None:
    """A function that answers otherwise in a fresh process was disturbed by a neighbour, and is recognised again.

    That process gets only the witnesses' calls, and in reverse, so no call follows one that it followed before.
    """
    target.restart()
    for member, outcome in reversed(outcomes.items()):
        target.reference = member.reference
        if outcome.witness and not _answers_as_before(target, outcome.witness):
            target.restart()
            outcomes[member] = _outcome(target, member)
            target.restart()


def _answers_as_before(target: Isolated, guess: Guess) -> bool:
    try:
        answers = target.run(guess.setup, guess.rows, guess.batched).rows
    except GradingError:
        return False
    return np.array_equal(answers, guess.answers.rows, equal_nan=True)


def _outcome(target: Isolated, member: Member) -> Outcome:
    if names.sounds_active(member):
        return Outcome(ungraded=Ungraded(member.reference, "sounds as if it does more than compute, and wasn't called"))
    target.reference = member.reference
    try:
        return _as_a_sampler(target, member) or _recognised(target, member)
    except ChildLostError as lost:
        reason = f"{'hung' if lost.fault.kind == 'hang' else 'crashed'}: it {lost.fault.message}"
    except GradingError as error:
        reason = f"couldn't be loaded: {error}"
    return Outcome(ungraded=Ungraded(member.reference, reason, gates=True))


def _as_a_sampler(target: Isolated, member: Member) -> Outcome | None:
    if not names.sounds_like_a_sampler(member):
        return None
    try:
        drawing = [one for one in samplers_of(target, member.reference, None, Options()) if one.draws_rotations]
    except GradingError:
        return None
    found = [Options(target=member.reference, op=(one.setup.operation,), dim=(one.setup.dim,)) for one in drawing]
    return Outcome([(options, []) for options in found]) if found else None


def _recognised(target: Isolated, member: Member) -> Outcome:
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
        return Outcome(ungraded=Ungraded(member.reference, reason), witness=claimed[0] if claimed else None)
    found = []
    for op in dict.fromkeys(guess.setup.operation for guess in meant):
        chosen = dimensions(recogniser.guesser, question, [one for one in meant if one.setup.operation == op])
        for guess in chosen.graded:
            options, notes = declared(target, guess)
            found.append((options, [*notes, *chosen.notes]))
    return Outcome(found, witness=meant[0])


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
