"""The evidence for a function that is right under no conventions: it may be an operation with a fault."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.motions import AnglePoseForm
from ..operations.cases import tamed
from ..operations.registry import OPERATIONS
from .claims import claimed_by, speaks_of_poses
from .comparing import differences, embedded_rows, relative_errors, right_answers, simple_rows, wide_rows
from .evidence import NEARLY, Evidence, Question, passes_every_check, undeclared
from .guesses import Guess, Guesser

_GOOD_SHARE = 0.25
# An answer of at least this many numbers may have two wrong, and a shorter one only one.
_LONG_ANSWER = 9
_SHORTEST_ANSWER = 3
_RIGHT_ENTRY = 1e-6
_FIRST_DIM_OF_TWO_PLANES = 4


def look_closer(guesser: Guesser, guess: Guess, question: Question) -> None:
    """Raises the guess's evidence, if its entries or its answers to more inputs warrant that."""
    if guess.mixed_up or guess.evidence >= Evidence.PARTLY_RIGHT:
        return
    for changes in undeclared(guess.setup):
        reading = guess.setup.but(**changes)
        evidence = _by_entries(reading, guess.rows, guess.answers.rows) if guess.answered else Evidence.NONE
        if _is_wrong_in_its_translation(guess, reading, guesser.target.reference):
            evidence = Evidence.PARTLY_RIGHT
        if any(_is_often_right(guesser, guess, reading, rows) for rows in _more_rows(guess, changes, question)):
            evidence = Evidence.PARTLY_RIGHT
        if evidence > guess.evidence:
            guess.fit = replace(guess.fit, evidence=evidence, changes=changes)
        if evidence == Evidence.PARTLY_RIGHT:
            return


def _is_wrong_in_its_translation(guess: Guess, reading: Setup, reference: str) -> bool:
    """True for a translation and angles of which only the angles are right, where the name claims just that."""
    (form, *_) = OPERATIONS[reading.operation].outputs(reading)
    is_claimed = reading.operation in claimed_by(reference) and speaks_of_poses(reference)
    if not (isinstance(form, AnglePoseForm) and is_claimed and np.isfinite(guess.answers.rows).all()):
        return False
    difference, _ = differences(reading, guess.rows, guess.answers.rows)
    return guess.answered and bool(np.abs(difference[:, :-1, :-1]).max() < NEARLY)


def _more_rows(guess: Guess, changes: dict[str, object], question: Question) -> Iterator[Array]:
    setup = guess.setup
    is_pointed_to = question.points_to(setup.operation)
    operation = OPERATIONS[setup.operation]
    # One number is too often right by chance, as the angle between two quaternions is for half of all pairs.
    if operation.answer_size(setup) == 1:
        return
    has_few_readings = not setup.conventions.euler
    was_once_right = guess.fit.right > 0 and changes == guess.fit.changes
    if guess.answered and (was_once_right or (is_pointed_to and has_few_readings and not changes)):
        yield wide_rows(setup)
    may_refuse_two_planes = is_pointed_to and guess.fault_kind == "exception"
    if setup.dim >= _FIRST_DIM_OF_TWO_PLANES and (guess.answered or may_refuse_two_planes):
        yield simple_rows(setup)
    # Code for 3D inside a 4×4 matrix is right on these too, so they count only where the user asks for 4D.
    if is_pointed_to and guess.answered and setup.dim == _FIRST_DIM_OF_TWO_PLANES and setup.dim in question.pins.dim:
        yield embedded_rows(setup, setup.dim - 1)


def _is_often_right(guesser: Guesser, guess: Guess, reading: Setup, rows: Array) -> bool:
    answers = guesser.answers(guess.setup, rows, guess.batched)
    if len(answers.rows) < len(rows) or len(answers.lost) == len(rows):
        return False
    right = relative_errors(reading, rows, answers.rows) < NEARLY
    if right.mean() < _GOOD_SHARE:
        return False
    return bool((right & passes_every_check(reading, rows, answers.rows)).mean() >= _GOOD_SHARE)


def _by_entries(setup: Setup, rows: Array, answers: Array) -> Evidence:
    """A slip in one entry leaves no rotation. Where a rotation is left, another frame could explain it as well."""
    size = answers.shape[1]
    if size < _SHORTEST_ANSWER or not np.isfinite(answers).all():
        return Evidence.NONE
    right = right_answers(setup, rows)
    if right is None:
        return Evidence.NONE
    form = OPERATIONS[setup.operation].outputs(setup)[0]
    misses = np.abs(answers - right) > _RIGHT_ENTRY * np.maximum(1, np.abs(right))
    if form.copies > 1:
        negated = np.abs(answers + right) > _RIGHT_ENTRY
        misses = np.where((negated.sum(axis=1) < misses.sum(axis=1))[:, None], negated, misses)
    wrong = misses.any(axis=0)
    # An entry that is always 0 or 1 is right in too many other functions to count.
    varying = np.ptp(right, axis=0) > 0
    most_wrong = 2 if varying.sum() >= _LONG_ANSWER else 1
    if not 0 < wrong.sum() <= most_wrong or (varying & ~wrong).sum() < _SHORTEST_ANSWER - 1:
        return Evidence.NONE
    # An axis goes with many a number that isn't the angle, such as half of it.
    has_an_axis = form.name in ("axis-angle", "angle-axis")
    if size == _SHORTEST_ANSWER or has_an_axis or not answers[:, wrong].any():
        return Evidence.NEAR
    with np.errstate(all="ignore"):
        is_still_valid = form.has_objects and form.holds(form.decode(tamed(answers)).hi, setup.precision.not_unit).all()
    return Evidence.NEAR if is_still_valid else Evidence.PARTLY_RIGHT
