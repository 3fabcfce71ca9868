"""Whether a function's 4×4 matrices are poses, or only hold 3D rotations.

A product of poses with a wrong translation is still a right product of rotations. A fault mustn't choose its own
excuse, so where the function's answers or its name point to poses, that reading is the one that is graded.
"""

from dataclasses import replace

import numpy as np

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.form import Form
from ..forms.rotations import AsMatrix
from ..operations.hints import Term
from ..operations.registry import OPERATIONS
from ..options.options import Options
from ..results.caveats import Caveat
from .claims import claimed_by, class_speaks_of, speaks_of
from .comparing import ANGLES, rows_at
from .evidence import NEARLY, Evidence
from .guesses import Guess, Guesser

_AS_A_POSE = "homogeneous"
_SIDE = 4
_WRONG_TRANSLATION = Caveat(
    "its matrices are taken for poses",
    "Its rotations are right, and its matrices are taken for poses. If it is meant for rotations alone, pass "
    "--homogeneous.",
)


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
    pose.fit = replace(pose.fit, evidence=Evidence.PARTLY_RIGHT, changes={})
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
