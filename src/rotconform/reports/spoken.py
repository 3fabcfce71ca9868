"""Inputs and answers as a person would type them or say them. The exact numbers stay in the JSON and the rerun."""

import math

import numpy as np

from .. import reference
from ..basics.geometry import entries_of, rotation_angles, skew_angles, upper_triangle
from ..basics.precision import Array
from ..basics.text import exact, rough
from ..forms.arrays import Direction
from ..forms.conventions import Setup
from ..forms.form import Form
from ..forms.rotations import Quaternion
from ..forms.tangents import TangentForm
from ..oracles.fast import DD
from ..results.rotations import is_a_rotation

# Numbers are written out exactly if that takes no more characters than this. Rotations and answers take fewer.
_LONGEST_TEXT = 72
_LONGEST_OTHER = 36
# Otherwise up to so many are written, each to so many digits.
_MOST_NUMBERS = 16
_DIGITS = 4
_MOST_ENTRIES = 6
_MOST_ANGLES = 4
# An angle this near to a quarter turn's multiple is told by its distance from there.
_NEAR_A_RIGHT_ANGLE = 1e-3
_LARGEST_AXIS_ENTRY = 6
_UNIT_WITHIN = 1e-6
# A direction is a plain one if it is within this many ε of it.
_ROUNDING = 16


def value_text(form: Form, row: Array, setup: Setup, *, is_answer: bool = False) -> str:
    """One argument, or one answer."""
    typed = _typed(form, row, setup)
    is_a_direction = isinstance(form, Direction) and not is_answer and abs(math.hypot(*row) - 1) < _UNIT_WITHIN
    if is_a_direction and len(typed) > _LONGEST_OTHER:
        axis = _axis_text(row, setup)
        is_of_whole_numbers = "(" in axis and "." not in axis
        if is_of_whole_numbers:
            return f"unit{axis}"
    is_whole = bool((row == np.rint(row)).all())
    wants_every_digit = not (is_answer or form.has_objects)
    if len(typed) <= (_LONGEST_TEXT if is_whole or wants_every_digit else _LONGEST_OTHER):
        return typed
    with np.errstate(all="ignore"):
        value = form.decode(DD(row[None])).hi[0]
    if isinstance(form, TangentForm) and setup.dim > 3:
        return _skew_text(value, setup)
    if form.has_objects and not isinstance(form, Quaternion) and is_a_rotation(value[: setup.dim, : setup.dim]):
        return _rotation_or_pose(form, row, value, setup)
    return "≈" + _typed(form, row, None) if len(row) <= _MOST_NUMBERS else _by_its_shape(form)


def rotation_text(R: Array, setup: Setup) -> str:
    if not is_a_rotation(R):
        return "a matrix that is no rotation"
    angles = rotation_angles(R[None])[:, 0]
    if not angles.any():
        return "the identity"
    if len(R) == 2:
        return f"a turn by {'−' if R[1, 0] < 0 else ''}{_angle_text(angles[0], setup)}"
    if len(R) > 3:
        angles[angles < _ROUNDING * setup.precision.epsilon * angles.max()] = 0
        return f"a rotation by {_listed([_angle_text(angle, setup) for angle in angles[::-1]])}"
    try:
        quaternion = reference.to_quat(R)
    except ValueError:  # it is near enough to a rotation to be told as one, but not for the reference
        quaternion = reference.to_quat(reference.project(R))
    axis = quaternion[1:] if quaternion[0] >= 0 else -quaternion[1:]
    is_backwards = axis[np.abs(axis).argmax()] < 0 and np.count_nonzero(axis) == 1
    angle = _angle_text(angles[0], setup)
    if is_backwards and "rad" not in angle:
        return f"{'' if angle == '180°' else '−'}{angle} about {_axis_text(-axis, setup)}"
    return f"{angle} about {_axis_text(axis, setup)}"


def number_text(number: float, setup: Setup) -> str:
    """The shortest text that reads back as the same number of the graded dtype."""
    if setup.precision.is_narrow and setup.precision.nearest(np.array(number)) == number:
        shorter = (float(f"{number:.{digits}g}") for digits in range(1, setup.precision.digits_to_print + 1))
        number = next((one for one in shorter if setup.precision.nearest(np.array(one)) == number), number)
    if setup.dtype == "float32" and np.float32(number) == number:
        number = float(str(np.float32(number)))
    return exact(number).replace("e-0", "e-")


def _typed(form: Form, row: Array, exact_in: Setup | None) -> str:
    """Returns the row as Python lists, with a part for each array that the function takes."""

    def written(numbers: Array) -> str:
        if numbers.ndim:
            return f"[{', '.join(map(written, numbers))}]"
        return number_text(float(numbers), exact_in) if exact_in else f"{numbers:.{_DIGITS}g}".replace("e-0", "e-")

    ends = np.cumsum([math.prod(shape) for shape in form.shapes])
    parts = zip(np.split(row, ends[:-1]), form.shapes, strict=True)
    return ", ".join(written(numbers.reshape(shape)) for numbers, shape in parts)


def _by_its_shape(form: Form) -> str:
    (shape, *others) = form.shapes
    return f"a {shape[0]}×{shape[1]} matrix" if len(shape) == 2 and not others else f"{form.size} numbers"


def _rotation_or_pose(form: Form, row: Array, value: Array, setup: Setup) -> str:
    words = rotation_text(value[: setup.dim, : setup.dim], setup)
    if form.copies > 1:
        words = f"{'−' if form.quaternions(row[None])[0, 0] < 0 else ''}q({words})"
    if len(value) == setup.dim:
        return words if form.copies > 1 else f"R({words.removeprefix('a rotation by ').removeprefix('a turn by ')})"
    return f"T({words}, t = [{', '.join(f'{x:.{_DIGITS}g}' for x in value[:-1, -1])}])"


def _skew_text(S: Array, setup: Setup) -> str:
    """Returns S by its entries above the diagonal, which in 4D have the paper's letters."""
    entries = entries_of(S[None])[:, 0]
    if np.count_nonzero(entries) > _MOST_ENTRIES:
        angles = [rough(angle, _DIGITS) for angle in skew_angles(S[None])[::-1, 0]]
        return f"S with the angles {_listed(angles)}"
    names = (
        list("abcdef") if setup.dim == 4 else [f"S[{i},{j}]" for i, j in zip(*upper_triangle(setup.dim), strict=True)]
    )
    named = [f"{name}={number_text(x, setup)}" for name, x in zip(names, entries.tolist(), strict=True) if x]
    return f"skew({', '.join(named)})" if named else "S = 0"


def _angle_text(angle: float, setup: Setup) -> str:
    rounding = _ROUNDING * setup.precision.epsilon
    degrees = math.degrees(angle)
    if not angle or (round(degrees) and abs(math.radians(round(degrees)) - angle) <= rounding):
        return f"{round(degrees)}°"
    quarters = round(angle / (math.pi / 2))
    beyond = angle - quarters * math.pi / 2
    if abs(beyond) > _NEAR_A_RIGHT_ANGLE:
        return f"{degrees:.{_DIGITS}g}°"
    if not quarters:
        return f"{rough(angle)} rad"
    return f"{90 * quarters}° {'+' if beyond > 0 else '−'} {rough(abs(beyond))} rad"


def _axis_text(axis: Array, setup: Setup) -> str:
    axis = axis / np.abs(axis).max()
    for scale in range(1, _LARGEST_AXIS_ENTRY + 1):
        whole = np.rint(axis * scale)
        if np.abs(axis * scale - whole).max() <= _ROUNDING * setup.precision.epsilon * scale:
            if np.count_nonzero(whole) == 1 and len(axis) <= 3:
                return ("−" if whole.sum() < 0 else "") + "xyz"[int(np.abs(whole).argmax())]
            return f"({', '.join(str(int(x)) for x in whole)})".replace("-", "−")
    return f"({', '.join(f'{x:.3g}' for x in axis / math.hypot(*axis) + 0.0)})".replace("(-", "(−").replace(" -", " −")


def _listed(texts: list[str]) -> str:
    if len(texts) > _MOST_ANGLES:
        return f"{texts[0]} down to {texts[-1]}"
    return f"{', '.join(texts[:-1])} and {texts[-1]}"
