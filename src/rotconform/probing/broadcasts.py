"""A function of quaternions that broadcasts takes each row of a matrix for one. That is no function of matrices.

It may even seem right as one: the rows of a 2D rotation turn as the rotation does, so a slerp of them is its slerp.
"""

import numpy as np
from msgspec.structs import replace

from ..basics.precision import Array
from ..forms.rotations import QUATERNIONS
from ..operations.registry import OPERATIONS
from ..options.options import Options
from .evidence import NEARLY
from .guesses import Guess, Guesser

# The length of a quaternion, and so the side of a matrix whose rows pass for them.
_SIDE = 4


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
