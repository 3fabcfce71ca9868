"""What a user would have declared of a function that the scan recognised. A guess is never held against it."""

import re

from ..forms.conventions import RARE_CONVENTIONS, Setup
from ..forms.motions import ROTATION_OR_POSE, TWIST
from ..forms.table import CONVENTIONS
from ..operations.hints import Term
from ..operations.registry import OPERATIONS
from ..options.options import Options
from ..probing.claims import names_a_jacobian, speaks_of
from ..probing.fit import best_reading, is_right
from ..probing.guesses import Guess
from ..results.caveats import Remark
from ..targets.connection import Connection

_CONSEQUENCES = {"transposed": " If that isn't meant, it turns the wrong way."}
_OF_SIX_NUMBERS = re.compile("6_?d|six", re.IGNORECASE)
_A_ROTATION_VECTOR = re.compile(r"rot\w*vec|axis|so3", re.IGNORECASE)
_A_GROUP_OF_ROTATIONS = re.compile(r":\w*(orthogonal|rotation)", re.IGNORECASE)
_ANY_BRANCH = "It takes the long way for some ordinary inputs, so it is graded with --any-branch."
# By how many rotations it takes: the names that claim a distance between rotations.
_A_DISTANCE = {1: "dist|magnitude|geodesic", 2: "rotation|rotmat|so3|orient|shortest|geodesic"}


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
    names = [name for name in (*OPERATIONS[setup.operation].uses, *RARE_CONVENTIONS) if name != "euler"]
    pins = {name: getattr(setup.conventions, name) or None for name in names}
    return options.but(**pins), _notes(setup)


def _notes(setup: Setup) -> list[Remark]:
    conventions = setup.conventions
    taken = [name for name, row in CONVENTIONS.items() if row.taken_as and getattr(conventions, name)]
    notes: list[Remark] = [
        f"It is taken as {CONVENTIONS[name].taken_as}.{_CONSEQUENCES.get(name, '')}" for name in taken
    ]
    return [*notes, _ANY_BRANCH] if conventions.any_branch else notes
