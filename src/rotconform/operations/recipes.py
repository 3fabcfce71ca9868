"""The operations that have a listing, and the steps of each, in the formulas of `reference/formulas/`."""

from collections.abc import Callable
from typing import NamedTuple

from ..forms.conventions import Setup
from ..oracles._sequences import factors_of
from ..reference._euler import renamed_axes


class Value(NamedTuple):
    """An argument or an answer of a listing, with the words of its doc comment."""

    name: str
    words: str


class Recipe(NamedTuple):
    """`takes` and `gives` name the form that the steps work in, unless the value has only one.

    Conversions to and from the user's forms go around the steps. Two rotations are told apart by a 0 and a 1.
    """

    summary: str
    takes: tuple[str | Value, ...]
    gives: str | Value
    steps: str = ""


# For each dimension: the form in which rotations are combined, and that of a skew-symmetric matrix's free numbers.
_ROTATION = {2: "angle", 3: "quat-wxyz", 4: "two quaternions"}
_TANGENT = {2: "angle", 3: "rotvec", 4: "entries"}
_SLERP = {
    2: "angle = angle0 + t * angle_between(angle0, angle1)",
    3: "q = quaternion_slerp(q0, q1, t)",
    4: "left, right = pair_slerp(left0, right0, left1, right1, t)",
}
_BETWEEN = {
    2: "angle = angle_between(angle0, angle1)",
    3: "q = quaternion_between(q0, q1)",
    4: "left = quaternion_between(left0, left1)\nright = quaternion_between(right0, right1)",
}
_ANGLE = {2: "theta = abs(angle)", 3: "theta = quaternion_angle(q)", 4: "theta = pair_angle(left, right)"}


def _conversion(summary: str, forms: dict[int, str]) -> Callable[[Setup], Recipe]:
    return lambda setup: Recipe(summary, (forms[setup.dim],), forms[setup.dim])


def _slerp(setup: Setup) -> Recipe:
    form = _ROTATION[setup.dim]
    share = Value("t", "the share of the way, which may lie outside [0, 1]")
    summary = "Returns the rotation at a share t of the short way from one rotation to another."
    return Recipe(summary, (form, form, share), form, _SLERP[setup.dim])


def _distance(setup: Setup) -> Recipe:
    form = _ROTATION[setup.dim]
    theta = Value("theta", "√(α² + β²), of the angles of the two planes" if setup.dim == 4 else "from 0 to π")
    if setup.conventions.arity == 1:
        return Recipe("Returns the angle of a rotation.", (form,), theta, _ANGLE[setup.dim])
    steps = f"{_BETWEEN[setup.dim]}\n{_ANGLE[setup.dim]}"
    return Recipe("Returns the angle between two rotations.", (form, form), theta, steps)


def _angles(sequence: str) -> Value:
    product = "·".join(f"{'XYZ'[axis]}(angles[{place}])" for axis, place in factors_of(sequence))
    return Value("angles", f"about the {'moving' if sequence.isupper() else 'fixed'} axes, so that R = {product}")


def _from_euler(setup: Setup) -> Recipe:
    sequence = setup.conventions.euler or ""
    names = ("first", "middle", "last")
    turns = [
        f"turn_{name} = about_{'xyz'[axis]}({names[place]})"
        for name, (axis, place) in zip(("left", "middle", "right"), factors_of(sequence), strict=True)
    ]
    steps = ["first, middle, last = angles", *turns]
    steps += ["partial = product(turn_left, turn_middle)", "q = product(partial, turn_right)"]
    summary = f"Returns the rotation of Euler angles in the sequence {sequence}."
    return Recipe(summary, (_angles(sequence),), "quat-wxyz", "\n".join(steps))


def _to_euler(setup: Setup) -> Recipe:
    sequence = setup.conventions.euler or ""
    first, middle, last = (axis for axis, _ in factors_of(sequence))
    axes = renamed_axes(first, middle)
    rows = [[f"{'-' * (sign != other)}r{i}{j}" for j, other in axes] for i, sign in axes]
    usual = "xyx" if first == last else "xyz"
    angles = ["first", "middle", "-last" if usual == "xyz" and axes[-1][1] < 0 else "last"]
    spelled = ", ".join(f"{'−' * (sign < 0)}{'xyz'[axis]}" for axis, sign in axes)
    steps = [
        "r00, r01, r02, r10, r11, r12, r20, r21, r22 = R",
        f"# In the axes ({spelled}), the factors of R are {', '.join(usual.upper())}.",
        "renamed = (",
        *(f"{', '.join(row)}," for row in rows),
        ")",
        f"first, middle, last = {usual}_angles(renamed)",
        f"angles = ({', '.join(angles if sequence.isupper() else angles[::-1])})",
    ]
    summary = f"Returns Euler angles in the sequence {sequence}. At gimbal lock they are one of many right answers."
    return Recipe(summary, ("matrix",), _angles(sequence), "\n".join(steps))


def _align(setup: Setup) -> Recipe:
    vectors = tuple(Value(name, "a vector of any length but 0") for name in "ab")
    summary = "Returns the shortest rotation that takes the direction of a to that of b."
    return Recipe(summary, vectors, "quat-wxyz", "q = quaternion_aligning(a, b)")


def _angle(setup: Setup) -> Recipe:
    vectors = tuple(Value(name, "a vector of any length but 0") for name in "ab")
    theta = Value("theta", "from 0 to π")
    return Recipe("Returns the angle between two vectors.", vectors, theta, "theta = angle_between_vectors(a, b)")


def _convert(setup: Setup) -> Recipe:
    form = setup.conventions.to or "matrix"
    return Recipe("Returns the same rotation in another form.", (form,), form)


def _jacobian(summary: str, formula: str) -> Callable[[Setup], Recipe]:
    def recipe(setup: Setup) -> Recipe:
        side = setup.conventions.side
        steps = f"J = {formula}(rotvec)"
        if side == "right":
            steps = (
                "x, y, z = rotvec\n# The right Jacobian is the left one of the opposite turn.\n"
                f"opposite = (-x, -y, -z)\nJ = {formula}(opposite)"
            )
        moved = "exp(v)·exp(J·dv)" if side == "right" else "exp(J·dv)·exp(v)"
        text = summary.format(f"the {side} Jacobian J, for which exp(v + dv) ≈ {moved}")
        return Recipe(text, ("rotvec",), Value("J", "a 3×3 matrix"), steps)

    return recipe


def _of_a_motion(summary: str, steps: str) -> Callable[[Setup], Recipe]:
    return lambda setup: Recipe(summary, ("rotvec",), "rotvec", steps)


# For each operation: its dimensions, and its recipe.
RECIPES: dict[str, tuple[tuple[int, ...], Callable[[Setup], Recipe]]] = {
    "exp": ((2, 3, 4), _conversion("Returns the rotation exp(S).", _TANGENT)),
    "log": (
        (2, 3, 4),
        _conversion("Returns the logarithm that turns by at most π. At a half turn it is one of several.", _ROTATION),
    ),
    "slerp": ((2, 3, 4), _slerp),
    "distance": ((2, 3, 4), _distance),
    "to-quat": ((3, 4), _conversion("Converts a rotation matrix to quaternion form.", _ROTATION)),
    "from-quat": ((3, 4), _conversion("Converts to a rotation matrix.", _ROTATION)),
    "to-euler": ((3,), _to_euler),
    "from-euler": ((3,), _from_euler),
    "align": ((3,), _align),
    "angle": ((3,), _angle),
    "convert": ((3,), _convert),
    "jacobian": ((3,), _jacobian("Returns {}.", "left_jacobian")),
    "jacobian-inverse": ((3,), _jacobian("Returns the inverse of {}. It needs θ < 2π.", "left_jacobian_inverse")),
    "se-exp": (
        (3,),
        _of_a_motion("Returns the pose of a twist.", "J = left_jacobian(rotvec)\nt = matrix_times(J, v)"),
    ),
    "se-log": (
        (3,),
        _of_a_motion(
            "Returns the twist of a pose that turns by at most π.",
            "inverse = left_jacobian_inverse(rotvec)\nv = matrix_times(inverse, t)",
        ),
    ),
}
