"""What a user would have declared of a function that the scan recognised. A guess is never held against it."""

import re

import numpy as np

from ..forms.conventions import RARE_CONVENTIONS, Setup
from ..operations.registry import OPERATIONS
from ..operations.trial import check
from ..options.options import Options
from ..probing.guesses import Guess
from ..targets.target import Target

_ANGLES = np.linspace(0.4, 2.6, 7)
_NEARLY = 1e-4
_NOTES = {
    "transposed": "It is taken as transposed (or conjugated). If that isn't meant, it turns the wrong way.",
    "degrees": "It is taken as in degrees.",
    "any_branch": "It takes the long way for some ordinary inputs, so it is graded with --any-branch.",
}
# By how many rotations it takes: the names that claim a distance between rotations.
_A_DISTANCE = {1: "dist|magnitude|geodesic", 2: "rotation|rotmat|so3|orient|shortest|geodesic"}


def declared(target: Target, guess: Guess) -> tuple[Options, list[str]] | None:
    """The options that pin it, and notes on those that were inferred. None if it isn't that operation after all."""
    setup = guess.setup.but(**guess.changes)
    operation = OPERATIONS[setup.operation]
    if setup.conventions.arity and not _is_a_distance(target, setup):
        return None
    other_branch = setup.but(any_branch=True)
    if "any_branch" in operation.declarable and not _is_right(target, setup) and _is_right(target, other_branch):
        setup = other_branch
    conventions = setup.conventions
    pins = {
        name: getattr(conventions, name) or None for name in (*operation.uses, *RARE_CONVENTIONS) if name != "euler"
    }
    options = Options(
        target=target.reference,
        op=(setup.operation,),
        dim=(setup.dim,),
        framework="torch" if conventions.framework == "torch" else None,
    )
    return options.but(**pins), [note for name, note in _NOTES.items() if pins.get(name)]


def _is_a_distance(target: Target, setup: Setup) -> bool:
    """A vector's length isn't one. What tells q from −q may go with an axis, or be an angle between quaternions."""
    if setup.conventions.arity == 1 and setup.conventions.rotation in ("rotvec", "axis-angle", "angle-axis"):
        return False
    claim = _A_DISTANCE[setup.conventions.arity or 1]
    return _is_right(target, setup) or bool(re.search(claim, target.reference.rpartition(":")[2].lower()))


def _is_right(target: Target, setup: Setup) -> bool:
    """On ordinary inputs, with both signs of each quaternion."""
    operation = OPERATIONS[setup.operation]
    rows = operation.encode(setup, operation.ordinary(setup, _ANGLES))
    answers = target.run(setup, rows, False)
    trial = check(operation.cases(setup, rows[: len(answers.rows)]), answers)
    return bool((trial.severity() * setup.precision.epsilon < _NEARLY).all())
