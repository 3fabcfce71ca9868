"""The further forms of input that a function takes, such as an axis and an angle beside a rotation vector.

Each has its own path through the code, so each is graded. But code often takes a shape by accident, and was never
meant to be right on it. So a further form counts only if it is right on all the probes, and on random inputs too.
One that is answered wrongly is told on the row, unless an accident is the likelier cause.

A function of quaternions that broadcasts takes each row of a matrix for one. That is no function of matrices.
It may even seem right as one: the rows of a 2D rotation turn as the rotation does, so a slerp of them is its slerp.
"""

import numpy as np
from msgspec.structs import replace

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.rotations import QUATERNIONS
from ..operations.registry import OPERATIONS, input_form, input_outline
from ..options.options import Options
from . import messages
from .comparing import ANGLES, relative_errors, wide_rows
from .evidence import NEARLY
from .guesses import Guess, Guesser
from .patterns import Pattern, patterns, pinned_for

# The length of a quaternion, and so the side of a matrix whose rows pass for them.
_SIDE = 4


def other_forms(guesser: Guesser, guess: Guess, pins: Options) -> list[Guess]:
    """Returns a guess for each, called in the same way as this one. A user who pins the form gets that one alone."""
    setup = guess.setup
    conventions = setup.conventions
    operation = OPERATIONS[setup.operation]
    is_pinned = any(name in pins.chosen() for kind in operation.takes.values() for name in kind.choices)
    # A command is told one form, and an object hides the form that it was made from.
    if is_pinned or conventions.build or conventions.arguments not in ("natural", "stacked"):
        return []
    if not (guess.matched and guesser.target.takes_arguments):
        return []
    found = []
    met = [setup]
    for pattern in patterns(setup.operation, (setup.dim,), setup.dtype, pinned_for(setup.operation, pins.chosen())):
        if any(_is_one_form(pattern.first, one) for one in met) or is_often_an_accident(pattern.first):
            continue
        answered = _answered(guesser, guess, pattern)
        if meant := next((other for other in answered if _is_surely_meant(guesser, other)), None):
            found.append(meant)
            met.append(meant.setup)
        elif misfit := next((other for other in answered if _converts_alike(other.setup, setup)), None):
            guess.remarks.append(messages.misfit_form(misfit))
    return found


def _is_one_form(first: Setup, second: Setup) -> bool:
    """True for the same numbers in another order, and for the same form with an optional argument left out."""
    return input_outline(first) == input_outline(second) or input_form(first) == input_form(second)


def _answered(guesser: Guesser, guess: Guess, pattern: Pattern) -> list[Guess]:
    """Returns the guesses of this pattern in which it gives an answer of the right size."""
    names = OPERATIONS[pattern.op].open_conventions
    found = []
    for other in pattern.setups:
        if other.conventions.euler != guess.setup.conventions.euler:
            continue
        forms = {name: getattr(other.conventions, name) for name in names}
        candidate = guesser.make(guess.setup.but(**forms, homogeneous=False, planes=None), guess.batched)
        if candidate.answered:
            found.append(candidate)
        elif candidate.fault_kind != "shape":
            break
    return found


def _converts_alike(other: Setup, first: Setup) -> bool:
    """True if one rotation, in either form, gives an array of the same size. Code seldom does that by accident."""
    operation = OPERATIONS[first.operation]
    return len(operation.takes) == 1 and operation.answer_size(other) == operation.answer_size(first) > 1


def is_often_an_accident(setup: Setup) -> bool:
    """Indexing ignores a matrix's border, or the lack of one. And conjugating three numbers only negates them."""
    conventions = setup.conventions
    is_a_negation = OPERATIONS[setup.operation].hints.rearranges and conventions.rotation == "rotvec"
    return conventions.homogeneous or conventions.pose == "top-rows" or is_a_negation


def _is_surely_meant(guesser: Guesser, guess: Guess) -> bool:
    if not guess.is_right or guess.fit.right < len(ANGLES):
        return False
    rows = wide_rows(guess.setup)
    answers = guesser.answers(guess.setup, rows, guess.batched).rows
    return len(answers) == len(rows) and bool((relative_errors(guess.reading, rows, answers) < NEARLY).all())


def without_broadcasts(guesser: Guesser, pins: Options, matched: list[Guess]) -> list[Guess]:
    """Returns the guesses as they are, or in their place the one for quaternions."""
    of_matrices = next((guess for guess in matched if _takes_bare_matrices(guess)), None)
    of_quaternions = _as_one_of_quaternions(guesser, of_matrices) if of_matrices and not pins.rotation else None
    is_wanted = of_quaternions and of_quaternions.setup.dim in (pins.dim or [of_quaternions.setup.dim])
    return [of_quaternions] if of_quaternions and is_wanted else matched


def _takes_bare_matrices(guess: Guess) -> bool:
    conventions = guess.setup.conventions
    takes_rotations = OPERATIONS[guess.setup.operation].inputs(guess.setup)[0].has_objects
    return takes_rotations and conventions.rotation == "matrix" and not (conventions.build or conventions.pose)


def _as_one_of_quaternions(guesser: Guesser, guess: Guess) -> Guess | None:
    """Returns its guess for quaternions, if it answers a 4×4 matrix with its answers to the four rows."""
    operation = OPERATIONS[guess.setup.operation]
    in_4d = replace(guess.setup.but(homogeneous=False), dim=_SIDE)
    setups = [replace(in_4d.but(rotation=name), dim=3) for name in QUATERNIONS]
    if any(operation.objection(setup) for setup in (in_4d, *setups)):
        return None
    if operation.answer_size(in_4d) != _SIDE * operation.answer_size(setups[0]):
        return None
    best = max((guesser.make(setup, guess.batched) for setup in setups), key=lambda one: one.rank)
    if not best.matched:
        return None
    whole = guesser.make(in_4d, guess.batched)
    if not whole.answered:
        return None
    by_rows = guesser.answers(best.setup, _row_by_row(whole), guess.batched).rows.ravel()
    at_once = whole.answers.rows[0]
    return best if by_rows.shape == at_once.shape and np.allclose(by_rows, at_once, atol=NEARLY) else None


def _row_by_row(whole: Guess) -> Array:
    """Returns its first case as four cases, each with one row of each matrix."""
    forms = OPERATIONS[whole.setup.operation].inputs(whole.setup)
    parts = np.split(whole.rows[0], np.cumsum([form.size for form in forms[:-1]], dtype=int))
    pairs = zip(parts, forms, strict=True)
    return np.hstack(
        [part.reshape(_SIDE, -1) if form.has_objects else np.tile(part, (_SIDE, 1)) for part, form in pairs]
    )
