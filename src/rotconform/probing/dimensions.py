"""The dimensions to grade, once a function is recognised in one.

It is called in the same way in each other dimension, from 2D to 6D. Wrong values there are a fault, unless they are
what a formula for fewer dimensions gives when it is handed a larger matrix. That gets a note. So does an exception,
unless the function is meant for any dimension and nobody raised it on purpose.

A 4×4 matrix may be a 3D pose, or only hold a 3D rotation.
A product of poses with a wrong translation is still a right product of rotations. A fault mustn't choose its own
excuse, so where the function's answers or its name point to poses, that reading is the one that is graded.
"""

import dataclasses
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..basics.route import Space
from ..forms.conventions import Setup
from ..forms.form import Form
from ..forms.rotations import AsMatrix
from ..operations.hints import Term
from ..operations.registry import OPERATIONS
from ..options.options import Options
from ..results.caveats import NO_TRANSLATION, Caveat, Remark
from . import messages
from .claims import claimed_by, class_speaks_of, speaks_of
from .comparing import ANGLES, cases_of, differences, embedded_rows, rows_at
from .evidence import NEARLY, Evidence, Question
from .faulty import look_closer
from .guesses import Guess, Guesser
from .layouts import best_layout
from .other_forms import other_forms, without_broadcasts
from .patterns import USUAL_DIMS

_HIGHER_DIMS = (5, 6)
# Above the rounding of float32, and far below the term that a second plane adds.
_COMBINES_WITHIN = 1e-4


_AS_A_POSE = "homogeneous"
_SIDE = 4
_WRONG_TRANSLATION = Caveat(
    "its matrices are taken for poses",
    "Its rotations are right, and its matrices are taken for poses. If it is meant for rotations alone, pass "
    "--homogeneous.",
)


@dataclass
class Dimensions:
    graded: list[Guess] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)


def dimensions(guesser: Guesser, question: Question, found: list[Guess]) -> Dimensions:
    """`found` are the recognised guesses of one operation."""
    matched = without_broadcasts(guesser, question.pins, [guess for guess in found if guess.matched])
    if not matched:
        return Dimensions(found)
    lead = max(matched, key=lambda guess: (guess.evidence, guess.setup.dim == 3))
    by_dim = {guess.setup.dim: guess for guess in matched if _goes_with(guess, lead)}
    if question.pins.dim:
        chosen = Dimensions(_as_pinned(guesser, question, by_dim))
    else:
        chosen = _in_every_dimension(guesser, question, lead, by_dim)
    chosen.graded += [other for guess in chosen.graded for other in other_forms(guesser, guess, question.pins)]
    return chosen


def raises_by_a_fault(guesser: Guesser, guess: Guess) -> bool:
    """True if it gives no answer in a dimension that it is meant for, by an exception that it didn't mean to raise."""
    if guess.fault_kind != "exception" or not all(fault.is_unplanned for fault in guess.answers.faults.values()):
        return False
    return _is_for_any_dim(guesser, guess)


def right_in_another_dimension(guesser: Guesser, guess: Guess) -> bool:
    others = [dim for dim in USUAL_DIMS if dim != guess.setup.dim]
    return any(other.is_right for other in _called_alike(guesser, Options(), [guess], others).values())


def _in_every_dimension(guesser: Guesser, question: Question, lead: Guess, by_dim: dict[int, Guess]) -> Dimensions:
    by_dim, notes = _without_a_misfit(guesser, lead, by_dim)
    templates = list(by_dim.values())
    by_dim |= _called_alike(guesser, question.pins, templates, [dim for dim in USUAL_DIMS if dim not in by_dim])
    of_poses = [dim for dim, guess in by_dim.items() if _is_of_poses(guess, by_dim)]
    if of_poses:
        notes.append(NO_TRANSLATION)
        by_dim = {dim: guess for dim, guess in by_dim.items() if dim < min(of_poses)}

    def counts(guess: Guess) -> bool:
        return guess is lead or guess.answered or (lead.is_right and raises_by_a_fault(guesser, guess))

    excused = [dim for dim, guess in by_dim.items() if guess is not lead and _is_excused(guesser, guess, by_dim)]
    if 4 in by_dim and counts(by_dim[4]) and 4 not in excused:
        higher = _called_alike(guesser, question.pins, templates, [dim for dim in _HIGHER_DIMS if dim not in by_dim])
        by_dim |= higher
        excused += [dim for dim, guess in higher.items() if _is_excused(guesser, guess, by_dim)]
    graded = [guess for dim, guess in by_dim.items() if dim not in excused and counts(guess)]
    notes.append(messages.other_dimensions(excused))
    notes.append(messages.raised_in(_unexpected_refusals(guesser, lead, list(by_dim.values()), graded)))
    return Dimensions(graded, [note for note in notes if note])


def _unexpected_refusals(guesser: Guesser, lead: Guess, tried: list[Guess], graded: list[Guess]) -> list[Guess]:
    """Returns the guesses that got no answer and are worth a note. Code for one size raises on every other."""
    raising = [guess for guess in tried if _has_raised(guess, graded)]
    if _is_for_any_dim(guesser, lead):
        return raising
    spans_3d = lead.setup.dim > 3 > min(guess.setup.dim for guess in graded)
    is_for_several = spans_3d or sum(guess.is_right for guess in graded) > 1
    return [guess for guess in raising if is_for_several and guess.setup.dim > 3]


def _is_for_any_dim(guesser: Guesser, guess: Guess) -> bool:
    """True if the dimension is an argument of its class, or its docstring says n×n."""
    space = guess.setup.conventions.space
    takes_the_dim = space is not None and Space.parse(space, 2) != Space.parse(space, 3)
    return takes_the_dim or guesser.target.traits().is_for_any_dim


def _is_of_poses(guess: Guess, by_dim: dict[int, Guess]) -> bool:
    """True if its wrong answers are poses of the dimension below, in which it is right."""
    below = by_dim.get(guess.setup.dim - 1)
    return below is not None and below.is_right and guess.answered and not guess.is_right and keeps_a_border(guess)


def _goes_with(guess: Guess, lead: Guess) -> bool:
    """Code for quaternions takes a 4×4 matrix for a stack of them, and its answer may be near a 4D rotation's."""
    has_its_form = guess.setup.conventions.rotation == lead.setup.conventions.rotation
    return _calling(guess) == _calling(lead) and (guess.is_right or has_its_form)


def _calling(guess: Guess) -> tuple[object, ...]:
    conventions = guess.setup.conventions
    return guess.setup.dtype, guess.batched, conventions.framework, conventions.arguments, conventions.space


def _has_raised(guess: Guess, graded: list[Guess]) -> bool:
    return guess not in graded and guess.fault_kind in ("exception", "crash", "hang")


def _as_pinned(guesser: Guesser, question: Question, by_dim: dict[int, Guess]) -> list[Guess]:
    dims = question.pins.dim
    others = _called_alike(guesser, question.pins, list(by_dim.values()), [dim for dim in dims if dim not in by_dim])
    for guess in others.values():
        if not guess.answered:
            look_closer(guesser, guess, question)
    return [*by_dim.values(), *(guess for guess in others.values() if guess.evidence >= Evidence.SHAPED)]


def _without_a_misfit(guesser: Guesser, lead: Guess, by_dim: dict[int, Guess]) -> tuple[dict[int, Guess], list[Remark]]:
    """A function of 4×4 matrices is for 4D if it is right there, and otherwise for 3D."""
    inside = by_dim.get(3)
    if not inside or not inside.setup.conventions.homogeneous:
        return by_dim, []
    whole = replace(inside.setup.but(homogeneous=False), dim=4)
    if OPERATIONS[whole.operation].objection(whole):
        return by_dim, []
    in_4d = guesser.make(whole, inside.batched)
    if in_4d.is_right:
        return {dim: guess for dim, guess in by_dim.items() if dim != 3} | {4: in_4d}, []
    return {3: inside}, [messages.NOT_IN_4D] if in_4d.answered else []


def _called_alike(guesser: Guesser, pins: Options, templates: list[Guess], dims: list[int]) -> dict[int, Guess]:
    """Returns, for each dimension, the best guess that has the conventions of one of the templates."""
    found: dict[int, Guess] = {}
    for template in templates:
        conventions = template.setup.conventions
        operation = OPERATIONS[template.setup.operation]
        # Objects and rotors are of one dimension. A layout of planes is found anew in each.
        is_bound = conventions.build or conventions.read or conventions.blades
        plain = template.setup.but(tangent="entries", planes=None) if conventions.planes else template.setup
        if is_bound:
            continue
        for dim in dims:
            setup = replace(plain, dim=dim)
            if operation.objection(setup):
                continue
            if all(form.guessable for form in (*operation.inputs(setup), *operation.outputs(setup))):
                guess = best_layout(guesser, guesser.make(setup, template.batched), pins)
                if not guess.mixed_up and (dim not in found or guess.rank > found[dim].rank):
                    found[dim] = guess
    return found


def _is_excused(guesser: Guesser, guess: Guess, by_dim: dict[int, Guess]) -> bool:
    """Whether its wrong values are those of a formula for another dimension."""
    if guess.is_right or not guess.answered or OPERATIONS[guess.setup.operation].hints.is_alike_in_every_dim:
        return False
    if not any(other.is_right for dim, other in by_dim.items() if dim > 3):
        return _is_a_polynomial(guess, degree=2) is not False
    if guess.setup.dim <= 4:
        return False
    is_of_4d = _is_a_polynomial(guess, degree=3) and not _is_a_polynomial(guess, degree=2)
    return bool(is_of_4d) or _is_right_on_the_first_four_axes(guesser, guess)


def _is_a_polynomial(guess: Guess, degree: int) -> bool | None:
    """True if the answer is a polynomial in S, or in R − Rᵀ.

    Formulas for 3D have degree 2, and those for 4D degree 3. None if that can't be told.
    """
    setup = guess.setup
    finite = np.isfinite(guess.answers.rows).all(axis=1)
    operation = OPERATIONS[setup.operation]
    if not operation.hints.polynomial:
        return None
    if not finite.any():
        return False
    given = cases_of(setup, guess.rows[finite]).plain
    answer = operation.answered(setup, guess.answers.rows[finite])[0].hi
    return _is_from_a_smaller_formula(*operation.hints.polynomial(given, answer, degree))


def _is_right_on_the_first_four_axes(guesser: Guesser, guess: Guess) -> bool:
    rows = embedded_rows(guess.setup, 4)
    answers = guesser.answers(guess.setup, rows, guess.batched).rows
    if len(answers) < len(rows) or not np.isfinite(answers).all():
        return False
    with np.errstate(all="ignore"):
        difference, _ = differences(guess.setup, rows, answers)
    return bool((largest_entry(difference[:, :4, :4]) < NEARLY).all())


def _is_from_a_smaller_formula(answers: Array, terms: list[Array]) -> bool:
    """Whether each answer is a combination of its `terms`, or all leave the last axis alone."""
    if not answers[:, -1, :-1].any():
        return True
    for answer, *own in zip(answers, *terms, strict=True):
        basis = np.reshape(own, (len(own), -1)).T
        weights = np.linalg.lstsq(basis, answer.ravel(), rcond=None)[0]
        if np.abs(basis @ weights - answer.ravel()).max() > _COMBINES_WITHIN:
            return False
    return True


def as_a_pose(guesser: Guesser, guess: Guess, pins: Options) -> Guess | None:
    """Returns the guess for poses, if the function is right for those, or is meant for them and has right rotations."""
    setup = guess.setup
    is_pinned_otherwise = pins.pose != _AS_A_POSE and bool(pins.pose or pins.homogeneous or pins.rotation)
    if not _may_be_of_poses(setup) or is_pinned_otherwise:
        return None
    inside = guesser.make(setup.but(pose=None, homogeneous=True), guess.batched)
    if not inside.is_right:
        return None
    pose = guesser.make(setup.but(pose=_AS_A_POSE, homogeneous=False), guess.batched)
    if pose.is_right:
        return pose if inside is guess else None
    if not pose.answered or not (pins.pose or _is_meant_for_poses(guesser, inside, pose)):
        return None
    pose.fit = dataclasses.replace(pose.fit, evidence=Evidence.PARTLY_RIGHT, changes={})
    pose.remarks = [] if pins.pose else [_WRONG_TRANSLATION]
    return pose


def keeps_a_border(guess: Guess) -> bool:
    """True if it takes rotation matrices, and each answer ends in a row or a column of I, as a pose's matrix does."""
    operation = OPERATIONS[guess.setup.operation]
    if not (_is_a_matrix(operation.inputs(guess.setup)[0]) and _is_a_matrix(operation.outputs(guess.setup)[0])):
        return False
    dim = guess.setup.dim
    answers = np.delete(guess.answers.rows, guess.answers.lost, axis=0).reshape(-1, dim, dim)
    last = np.eye(dim)[-1]
    return bool(np.allclose(answers[:, -1], last, atol=NEARLY) or np.allclose(answers[:, :, -1], last, atol=NEARLY))


def _is_a_matrix(form: Form) -> bool:
    return isinstance(form, AsMatrix)


def _may_be_of_poses(setup: Setup) -> bool:
    has_both = None in OPERATIONS[setup.operation].open_conventions.get("pose", ())
    conventions = setup.conventions
    # A conversion's answer says by its form whether poses are meant.
    has_both &= not conventions.to
    return has_both and setup.dim == 3 and conventions.rotation == "matrix" and conventions.pose in (None, _AS_A_POSE)


def _is_meant_for_poses(guesser: Guesser, inside: Guess, pose: Guess) -> bool:
    reference = guesser.target.reference
    # `Pose.rotate_vector` may well leave the translation out, and `rotate_pose` may leave it as it is.
    if speaks_of(Term.ROTATE, reference) or speaks_of(Term.ROTATION, reference):
        return False
    # Code for row vectors keeps the translation in the last row.
    for reverse in OPERATIONS[pose.setup.operation].choices.get("reverse", (False,)):
        if guesser.make(pose.setup.but(transposed=True, reverse=reverse), pose.batched).is_right:
            return False
    is_named_so = speaks_of(Term.POSE, reference) or class_speaks_of(Term.POSE, reference)
    is_for_directions = speaks_of(Term.VECTOR, reference)
    if is_named_so and not is_for_directions and pose.setup.operation in claimed_by(reference):
        return True
    is_right_in_4d = guesser.make(_in_4d(inside.setup), inside.batched).is_right
    return _depends_on_the_translation(guesser, pose) and not is_right_in_4d


def _in_4d(setup: Setup) -> Setup:
    return Setup(setup.operation, _SIDE, setup.dtype, setup.but(homogeneous=False).conventions)


def _depends_on_the_translation(guesser: Guesser, pose: Guess) -> bool:
    """True if its answers move in proportion to the last column. Projective code divides by what that gives instead."""
    unmoved, once, twice = (_answers_with(guesser, pose, factor) for factor in range(3))
    if not unmoved.shape == once.shape == twice.shape:
        return False
    is_moved = not np.allclose(once, unmoved, atol=NEARLY, equal_nan=True)
    return is_moved and np.allclose(twice - unmoved, 2 * (once - unmoved), atol=NEARLY)


def _answers_with(guesser: Guesser, pose: Guess, factor: int) -> Array:
    """Returns its answers to the probes, with each translation multiplied by this."""
    rows = rows_at(pose.setup, ANGLES)
    start = 0
    for form in OPERATIONS[pose.setup.operation].inputs(pose.setup):
        if form.has_objects:
            rows[:, start + _SIDE - 1 : start + form.size - _SIDE : _SIDE] *= factor
        start += form.size
    return guesser.answers(pose.setup, rows, pose.batched).rows
