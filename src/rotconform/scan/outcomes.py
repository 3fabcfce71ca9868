"""Tries each function that the scan chose, and declares it as a user would have. A guess is never held against it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..basics.errors import GradingError
from ..forms.conventions import CONVENTIONS, RARE_CONVENTIONS, Setup
from ..forms.motions import ROTATION_OR_POSE, TWIST
from ..operations.hints import Term
from ..operations.registry import OPERATIONS, SAMPLING, signature_of
from ..options.options import Options
from ..probing.claims import claimed_by, is_around, named_like, names_a_jacobian, speaks_of
from ..probing.dimensions import dimensions
from ..probing.evidence import Question
from ..probing.guesses import Guess
from ..probing.other_forms import is_often_an_accident
from ..probing.recognise import Recogniser
from ..probing.samplers import NoDrawsError, samplers_of
from ..probing.settle import best_reading, is_right
from ..results.caveats import Caveat, Remark
from ..results.report import Ungraded
from ..targets.child import ChildLostError
from ..targets.connection import Connection
from ..targets.frameworks import loaded_frameworks
from ..targets.isolated import Isolated
from ..targets.loading import work_at_home
from ..targets.scheduler import InternalError
from ..targets.shared import Starting
from . import names
from .members import Member
from .unrecognised import by_its_defect, by_its_failure, claimed_guesses, misfit_text, unrecognised

_NO_ROTATIONS = "is named like sample, and its draws are rotations in no form that was tried"

_CONSEQUENCES = {"transposed": " If that isn't meant, it turns the wrong way."}
_OF_SIX_NUMBERS = re.compile("6_?d|six", re.IGNORECASE)
_A_ROTATION_VECTOR = re.compile(r"rot\w*vec|axis|so3", re.IGNORECASE)
_A_GROUP_OF_ROTATIONS = re.compile(r":\w*(orthogonal|rotation)", re.IGNORECASE)
_ANY_BRANCH = "It takes the long way for some ordinary inputs, so it is graded with --any-branch."
# By how many rotations it takes: the names that claim a distance between rotations.
_A_DISTANCE = {1: "dist|magnitude|geodesic", 2: "rotation|rotmat|so3|orient|shortest|geodesic"}


@dataclass
class Outcome:
    """What the scan makes of one function."""

    found: list[tuple[Options, list[Remark]]] = field(default_factory=list)
    ungraded: Ungraded | None = None
    # A guess whose answers would change if another function had left something behind.
    witness: Guess | None = None
    # It may have failed only for want of a file in the project's folder.
    may_need_files: bool = False


def outcomes_of(target: Isolated, members: Sequence[Member], starting: Starting, survives_bugs: bool) -> list[Outcome]:
    """Returns an outcome for each. `starting` is told the place of each function, before it is tried."""
    outcomes = {}
    target.shares = True
    for place, member in enumerate(members):
        starting(place)
        outcomes[member] = _guarded_outcome(target, member, survives_bugs)
    if len(members) > 1 and _may_keep_state(target):
        _confirm(target, outcomes)
    # These come last, since they leave the process in the project's folder.
    for member in [member for member, outcome in outcomes.items() if outcome.may_need_files]:
        outcomes[member] = _outcome_at_home(target, member, survives_bugs)
    return [replace(outcome, witness=None) for outcome in outcomes.values()]


def _may_keep_state(target: Isolated) -> bool:
    """Code for JAX keeps none, since it couldn't be compiled, and would have to be compiled all over again."""
    return "jax" not in target.execute(loaded_frameworks)


def _guarded_outcome(target: Isolated, member: Member, survives_bugs: bool) -> Outcome:
    try:
        return _outcome(target, member)
    except Exception as error:
        return Outcome(ungraded=InternalError.of(error, is_survived=survives_bugs).ungraded(member.reference))


def _outcome_at_home(target: Isolated, member: Member, survives_bugs: bool) -> Outcome:
    """The scratch folder hides the files that a function reads by relative paths, which it would find when named."""
    target.restart()
    target.reference = member.reference
    target.library()  # which imports it, in a copy that the next restart throws away
    target.execute(work_at_home)
    return _guarded_outcome(target, member, survives_bugs)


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
    target.reference = member.reference
    try:
        drawn = _as_a_sampler(target, member) if names.sounds_like_a_sampler(member) else Outcome()
        return drawn if drawn.found or drawn.ungraded else _recognised(target, member)
    except ChildLostError as lost:
        reason = f"{'hung' if lost.fault.kind == 'hang' else 'crashed'}: it {lost.fault.message}"
    except GradingError as error:
        reason = f"couldn't be loaded: {error}"
    return Outcome(ungraded=by_its_failure(member.reference, reason))


def _as_a_sampler(target: Isolated, member: Member) -> Outcome:
    """Returns an empty outcome if nothing shows it to be one."""
    reference = member.reference
    is_claimed = SAMPLING in claimed_by(reference) and not speaks_of(Term.TURN, reference)
    try:
        samplers = samplers_of(target, reference, None, Options())
    except NoDrawsError as error:
        defect = next((first_draw.defect for first_draw in error.tried if first_draw.defect), None)
        if defect and all(first_draw.error for first_draw in error.tried):
            return Outcome(ungraded=by_its_defect(reference, defect), may_need_files=defect.cause == "a missing file")
        return Outcome()
    except GradingError:
        return Outcome()
    drawing = [one for one in samplers if one.draws_rotations]
    # A matrix that isn't orthogonal is no rotation in any convention.
    if is_claimed and not is_around(Term.POSE, reference) and not speaks_of(Term.VECTOR, reference):
        drawing = [one for one in samplers if one in drawing or one.can_only_be_of_rotation_matrices]
    if is_claimed and not drawing:
        return Outcome(ungraded=Ungraded(reference, _NO_ROTATIONS, outcome="suspect"))
    return Outcome([(Options(target=reference, op=(SAMPLING,), dim=(one.setup.dim,)), []) for one in drawing])


def _recognised(target: Isolated, member: Member) -> Outcome:
    reference = member.reference
    question = Question(
        tuple(names.operations_to_try(member)),
        Options(),
        named=named_like(reference),
        may_be_of_4d=names.may_be_of_4d(member),
        rare_forms=names.rare_forms(member),
    )
    recogniser = Recogniser(target, question)
    guesses = recogniser.recognised()
    meant = [guess for guess in names.meant(guesses) if is_meant(target, guess)]
    claimed = claimed_guesses(reference, recogniser)
    if not meant:
        ungraded = unrecognised(reference, recogniser, guesses)
        return Outcome([], ungraded, claimed[0] if claimed else None, _may_need_files(target, recogniser))
    found = []
    graded = []
    for op in dict.fromkeys(guess.setup.operation for guess in meant):
        chosen = dimensions(recogniser.guesser, question, [one for one in meant if one.setup.operation == op])
        graded += chosen.graded
        for guess in chosen.graded:
            options, notes = declared(target, guess)
            found.append((options, [*notes, *chosen.notes, *guess.remarks]))
    if misfits := _other_misfits(claimed, graded):
        op = misfits[0].setup.operation
        found[0][1].append(Caveat(f"not graded as {op}, where its answers don't fit", f"It {misfit_text(misfits)}."))
    return Outcome(found, witness=meant[0])


def _other_misfits(claimed: list[Guess], graded: list[Guess]) -> list[Guess]:
    """Returns the guesses at a second operation that its name claims, and that it gets wrong.

    An operator may multiply rotations well and turn vectors badly, and an exp may take twists as well as rotation
    vectors. A call that one of its grades explains is no sign of that, and nor is one that only seems to be taken.
    """
    operations = {guess.setup.operation for guess in graded}
    calls = {signature_of(guess.setup).inputs for guess in graded}
    conventions = graded[0].setup.conventions
    return [
        guess
        for guess in claimed
        if guess.setup.operation not in operations
        and not guess.is_right
        and signature_of(guess.setup).inputs not in calls
        and guess.setup.conventions.arguments == conventions.arguments == "natural"
        and not is_often_an_accident(guess.setup)
    ]


def _may_need_files(target: Isolated, recogniser: Recogniser) -> bool:
    """A library may put a missing file into its own words. So where a new start is cheap, a claim gets a second try."""
    first_answers = [first_answer for _, first_answer in recogniser.first_answers]
    if any(first_answer.defect and first_answer.defect.cause == "a missing file" for first_answer in first_answers):
        return True
    always_raises = bool(first_answers) and all(
        first_answer.error and not first_answer.defect for first_answer in first_answers
    )
    return always_raises and bool(claimed_by(target.reference)) and target.restarts_cheaply


def is_meant(target: Connection, guess: Guess) -> bool:
    """A vector's length is no distance. What tells q from −q may go with an axis, or compare quaternions."""
    conventions = guess.setup.conventions
    operation = OPERATIONS[guess.setup.operation]
    # The first two rows of a matrix are a form of their own. A function of those would ignore a third.
    if conventions.arguments == "flat" and _OF_SIX_NUMBERS.search(target.reference.rpartition(":")[2]):
        return False
    # The four numbers of a quaternion would pass for a flat 2×2 matrix.
    if conventions.arguments == "flat" and guess.setup.dim == 2 and speaks_of(Term.QUATERNION, target.reference):
        return False
    # A general exp of matrices is one of twists too, but in a group of rotations it isn't meant for them.
    if TWIST in (*operation.takes.values(), *operation.gives) and _A_GROUP_OF_ROTATIONS.search(conventions.space or ""):
        return False
    # A general inverse undoes rotations too, but that of a Jacobian isn't meant for them.
    if operation.takes_just(ROTATION_OR_POSE) and names_a_jacobian(target.reference):
        return False
    # To negate a vector is to invert a rotation only if the vector is meant as one.
    if operation.takes_just(ROTATION_OR_POSE) and conventions.rotation == "rotvec":
        return bool(_A_ROTATION_VECTOR.search(target.reference))
    if not conventions.arity:
        return True
    if conventions.arity == 1 and conventions.rotation in ("rotvec", "axis-angle", "angle-axis"):
        return False
    is_claimed = re.search(_A_DISTANCE[conventions.arity], target.reference.rpartition(":")[2].lower())
    return bool(is_claimed) or is_right(target, guess.reading, batched=guess.batched)


def declared(target: Connection, guess: Guess) -> tuple[Options, list[Remark]]:
    """The options that pin it, and notes on those that were inferred."""
    setup = best_reading(target, guess)
    options = Options(
        target=target.reference,
        op=(setup.operation,),
        dim=(setup.dim,),
        framework="torch" if setup.conventions.framework == "torch" else None,
    )
    operation = OPERATIONS[setup.operation]
    # A function of Euler angles alone may offer other sequences.
    names = [*(name for name in operation.uses if name != "euler"), *operation.details(setup), *RARE_CONVENTIONS]
    pins = {name: getattr(setup.conventions, name) or None for name in names}
    return options.but(**pins), _notes(setup)


def _notes(setup: Setup) -> list[Remark]:
    conventions = setup.conventions
    taken = [name for name, row in CONVENTIONS.items() if row.taken_as and getattr(conventions, name)]
    notes: list[Remark] = [
        f"It is taken as {CONVENTIONS[name].taken_as}.{_CONSEQUENCES.get(name, '')}" for name in taken
    ]
    return [*notes, _ANY_BRANCH] if conventions.any_branch else notes
