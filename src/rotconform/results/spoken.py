"""Inputs and answers as a person would type them or say them. The exact numbers stay in the JSON and the rerun."""

import math
from typing import Any, NamedTuple

import numpy as np

from .. import reference
from ..basics.geometry import (
    bordered,
    entries_of,
    rotation_angles,
    skew_angles,
    skew_from_entries,
    tidied,
    upper_triangle,
)
from ..basics.precision import Array
from ..basics.text import exact, rough
from ..forms.arrays import Direction
from ..forms.conventions import Setup
from ..forms.form import Form
from ..forms.rotations import Quaternion
from ..forms.tangents import TangentForm
from ..operations.registry import OPERATIONS
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import rounds
from .rotations import is_a_rotation

# Numbers are written out exactly if that takes no more characters than this. Rotations and answers take fewer.
_LONGEST_TEXT = 72
_LONGEST_OTHER = 36
# Otherwise up to so many are written, each to so many digits.
_MOST_NUMBERS = 16
_DIGITS = 4
_DIGITS_OF_AN_AXIS = 3
_MOST_ENTRIES = 6
_MOST_ANGLES = 4
# An angle this near to a quarter turn's multiple is told by its distance from there.
_NEAR_A_RIGHT_ANGLE = 1e-3
_LARGEST_AXIS_ENTRY = 6
_UNIT_WITHIN = 1e-6
# A direction is a plain one if it is within this many ε of it.
_ROUNDING = 16


class _Said(NamedTuple):
    text: str
    # What a reader would build from the text. It is None where the text only describes.
    value: Any


def value_text(form: Form, row: Array, setup: Setup, *, is_answer: bool = False) -> str:
    """Returns one argument or one answer. An argument is in a short form only if that stands for its very numbers."""
    said = _in_short(form, row, setup, is_answer=is_answer)
    if is_answer or said.value is None or np.array_equal(said.value, row):
        return "≈" * (is_answer and said.text[0] == "[" and not np.array_equal(said.value, row)) + said.text
    return _typed(form, row, setup) if len(row) <= _MOST_NUMBERS else _by_its_shape(form)


def as_read(setup: Setup, row: Array) -> Array:
    """Returns the input that a reader would build from the short forms of a row's arguments."""
    operation = OPERATIONS[setup.operation]
    parts = [part[0] for part in operation.split(setup, row[None])]
    said = [_in_short(form, part, setup).value for form, part in zip(operation.inputs(setup), parts, strict=True)]
    return np.concatenate([part if value is None else value for part, value in zip(parts, said, strict=True)])


def _in_short(form: Form, row: Array, setup: Setup, *, is_answer: bool = False) -> _Said:
    typed = _typed(form, row, setup)
    is_a_direction = isinstance(form, Direction) and not is_answer and abs(math.hypot(*row) - 1) < _UNIT_WITHIN
    if is_a_direction and len(typed) > _LONGEST_OTHER:
        axis = _axis(row, setup)
        is_of_whole_numbers = "(" in axis.text and "." not in axis.text
        if is_of_whole_numbers:
            return _Said(f"unit{axis.text}", setup.precision.round(axis.value))
    is_whole = bool((row == np.rint(row)).all())
    wants_every_digit = not (is_answer or form.has_objects)
    if len(typed) <= (_LONGEST_TEXT if is_whole or wants_every_digit else _LONGEST_OTHER):
        return _Said(typed, row)
    with np.errstate(all="ignore"):
        value = form.decode(DD(row[None])).hi[0]
    if isinstance(form, TangentForm) and setup.dim > 3:
        return _Said(_skew_text(value, setup), None)
    if form.has_objects and not isinstance(form, Quaternion) and is_a_rotation(value[: setup.dim, : setup.dim]):
        return _rotation_or_pose(form, row, value, setup)
    if len(row) > _MOST_NUMBERS:
        return _Said(_by_its_shape(form), None)
    short = setup.precision.round(_to_few_digits(row))
    return _Said(_typed(form, row if is_answer else short, None), short)


def _to_few_digits(numbers: Array, digits: int = _DIGITS) -> Array:
    return np.array([float(f"{number:.{digits}g}") for number in numbers.tolist()])


def rotation_text(R: Array, setup: Setup) -> str:
    return _rotation(R, setup).text


def _rotation(R: Array, setup: Setup) -> _Said:
    if not is_a_rotation(R):
        return _Said("a matrix that is no rotation", None)
    angles = rotation_angles(R[None])[:, 0]
    if not angles.any():
        return _Said("the identity", np.eye(len(R)))
    if len(R) > 3:
        angles[angles < _ROUNDING * setup.precision.epsilon * angles.max()] = 0
        return _Said(f"a rotation by {_listed([_angle(angle, setup).text for angle in angles[::-1]])}", None)
    angle = _angle(angles[0], setup)
    if len(R) == 2:
        S = skew_from_entries(np.array([[angle.value if R[1, 0] < 0 else -angle.value]]))
        return _Said(f"a turn by {'−' if R[1, 0] < 0 else ''}{angle.text}", _as_typed(S, angle))
    quaternion = reference.to_quat(tidied(R[None])[0])
    vector = quaternion[1:] if quaternion[0] >= 0 else -quaternion[1:]
    axis = _axis(vector, setup)
    turned = _as_typed(reference.from_rotvec(angle.value * axis.value)[None], angle)
    is_backwards = axis.text.startswith("−")
    if is_backwards and "rad" not in angle.text:
        return _Said(f"{'' if angle.text == '180°' else '−'}{angle.text} about {axis.text[1:]}", turned)
    return _Said(f"{angle.text} about {axis.text}", turned)


def _as_typed(S: Array, angle: _Said) -> Array:
    """The sine of 180° is 0 to a reader."""
    R = fast.exp(DD(S)).hi
    return np.asarray((R if "rad" in angle.text else rounds.as_typed(R))[0])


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


def _rotation_or_pose(form: Form, row: Array, value: Array, setup: Setup) -> _Said:
    words, R = _rotation(value[: setup.dim, : setup.dim], setup)
    if R is None:
        return _Said(words, None)
    is_negative = form.copies > 1 and form.quaternions(row[None])[0, 0] < 0
    if form.copies > 1:
        words = f"{'−' * bool(is_negative)}q({words})"
    if len(value) > setup.dim:
        t = _to_few_digits(value[:-1, -1])
        words = f"T({words}, t = [{', '.join(f'{x:.{_DIGITS}g}' for x in t)}])"
        R = bordered(R[None], t[None], 1.0)[0]
    elif form.copies == 1:
        words = f"R({words.removeprefix('a turn by ')})"
    with np.errstate(all="ignore"):
        return _Said(words, setup.precision.round(form.encode(R[None])[int(is_negative)]))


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


def _angle(angle: float, setup: Setup) -> _Said:
    rounding = _ROUNDING * setup.precision.epsilon
    degrees = math.degrees(angle)
    if not angle or (round(degrees) and abs(math.radians(round(degrees)) - angle) <= rounding):
        return _Said(f"{round(degrees)}°", math.radians(round(degrees)))
    quarters = round(angle / (math.pi / 2))
    beyond = angle - quarters * math.pi / 2
    if abs(beyond) > _NEAR_A_RIGHT_ANGLE:
        return _Said(f"{degrees:.{_DIGITS}g}°", math.radians(float(f"{degrees:.{_DIGITS}g}")))
    offset = rough(abs(beyond))
    value = quarters * math.pi / 2 + math.copysign(float(offset), beyond)
    return _Said(f"{90 * quarters}° {'+' if beyond > 0 else '−'} {offset} rad" if quarters else f"{offset} rad", value)


def _axis(axis: Array, setup: Setup) -> _Said:
    """Its value is a unit vector."""
    axis = axis / np.abs(axis).max()
    for scale in range(1, _LARGEST_AXIS_ENTRY + 1):
        whole = np.rint(axis * scale) + 0.0
        if np.abs(axis * scale - whole).max() <= _ROUNDING * setup.precision.epsilon * scale:
            if np.count_nonzero(whole) == 1 and len(axis) <= 3:
                return _Said(("−" if whole.sum() < 0 else "") + "xyz"[int(np.abs(whole).argmax())], whole)
            text = f"({', '.join(str(int(x)) for x in whole)})".replace("-", "−")
            return _Said(text, whole / math.sqrt(whole @ whole))
    short = _to_few_digits(axis / math.hypot(*axis), _DIGITS_OF_AN_AXIS) + 0.0
    text = f"({', '.join(f'{x:g}' for x in short)})".replace("(-", "(−").replace(" -", " −")
    return _Said(text, short / math.hypot(*short))


def _listed(texts: list[str]) -> str:
    if len(texts) > _MOST_ANGLES:
        return f"{texts[0]} down to {texts[-1]}"
    return f"{', '.join(texts[:-1])} and {texts[-1]}"
