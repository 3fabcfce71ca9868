"""Evidence that needs no convention: whatever the order of its numbers, a rotation keeps lengths.

A function that is named for turning a vector, and changes its length, is wrong. So is one that is named for the
product of quaternions, and gives one that isn't unit. That must hold in every way that it answers, since one reading
in which lengths are kept leaves room for a convention that we don't know.
"""

from dataclasses import replace

import numpy as np

from ..basics.precision import Array
from ..forms.rotations import QUATERNIONS
from ..operations.hints import Term
from ..operations.registry import with_verb
from ..results.caveats import Caveat
from .claims import claimed_by, is_around, speaks_of
from .evidence import Evidence
from .guesses import Guess, Guesser

# Far above float32's rounding, and above the error of a short series.
_CHANGED_FROM = 1e-2
_TURNING = with_verb(Term.ROTATE)
_MULTIPLYING = with_verb(Term.MULTIPLY)


def changing_lengths(guesser: Guesser, scored: list[Guess]) -> Guess | None:
    """Returns the nearest guess, with the evidence for a grade, if the lengths show the function to be wrong."""
    reference = guesser.target.reference
    claims = claimed_by(reference)
    if _TURNING in claims and speaks_of(Term.ROTATE, reference) and not is_around(Term.POSE, reference):
        guesses = _answered(scored, _TURNING)
        is_wrong = all(_is_no_pose(guess, reference) and _stretches(guesser, guess) for guess in guesses)
        harm = "it changes the length of its vector"
    elif claims == {_MULTIPLYING} and is_around(Term.QUATERNION, reference) and not is_around(Term.POSE, reference):
        guesses = [one for one in _answered(scored, _MULTIPLYING) if _is_of_quaternions(one)]
        is_wrong = all(_are_not_one(np.linalg.norm(guess.answers.rows, axis=1)) for guess in guesses)
        harm = "its product of unit quaternions isn't unit"
    else:
        return None
    if not guesses or not is_wrong:
        return None
    # Such answers are too far off to show that it is reversed.
    nearest = min(guesses, key=lambda guess: (guess.setup.conventions.reverse, guess.fit.error))
    nearest.fit = replace(nearest.fit, evidence=Evidence.PARTLY_RIGHT, changes={})
    note = f"No convention can be right, since {harm}. The nearest is graded, so its right answers may be others."
    nearest.remarks = [Caveat(f"{harm}, so its conventions are a guess", note)]
    return nearest


def _answered(scored: list[Guess], op: str) -> list[Guess]:
    return [guess for guess in scored if guess.setup.operation == op and guess.answered and not guess.mixed_up]


def _is_of_quaternions(guess: Guess) -> bool:
    return guess.setup.conventions.rotation in QUATERNIONS and not guess.setup.conventions.pose


def _is_no_pose(guess: Guess, reference: str) -> bool:
    """What is taken for an axis may be the centre that a point is turned about. A vector has no such centre."""
    conventions = guess.setup.conventions
    may_have_a_centre = conventions.rotation not in ("matrix", *QUATERNIONS) and not speaks_of(Term.VECTOR, reference)
    return not (conventions.pose or may_have_a_centre)


def _stretches(guesser: Guesser, guess: Guess) -> bool:
    """Four numbers may also be an axis and an angle, in either order."""
    vectors = guess.rows[:, -guess.setup.dim :]
    inputs = [guess.rows]
    if _is_of_quaternions(guess):
        axes = guess.rows[:, :3] / np.linalg.norm(guess.rows[:, :3], axis=1, keepdims=True)
        angles = np.ones((len(axes), 1))
        inputs += [np.hstack([axes, angles, vectors]), np.hstack([angles, axes, vectors])]
    lengths = np.linalg.norm(vectors, axis=1)
    answers = [guesser.answers(guess.setup, rows, guess.batched).rows for rows in inputs]
    return all(len(one) == len(lengths) and _are_not_one(np.linalg.norm(one, axis=1) / lengths) for one in answers)


def _are_not_one(lengths: Array) -> bool:
    """True if they differ from 1 on most probes. One that got no answer shows nothing."""
    return bool((np.abs(lengths - 1) > _CHANGED_FROM).mean() > 0.5)
