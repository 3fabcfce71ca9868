"""The steps between the forms in which a listing takes and gives its values.

The forms of one dimension make a tree. Each has the steps up to its parent, and those back down. So a conversion goes
up from one form and down to the other. In the names, an @ stands for the digit that tells two rotations apart.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..forms.form import Form
from ..forms.motions import PoseForm, TwistForm
from ..forms.two_axes import AsTwoAxes, AxisPair
from ..operations.recipes import Value
from ..oracles.fast import DD


class Notation(NamedTuple):
    """One form, as a listing writes it."""

    values: tuple[Value, ...]
    parent: str | None = None
    up: str = ""
    down: str = ""


_ANGLE = Value("angle@", "an angle")
_AXIS = Value("axis@", "an axis")
_TRANSLATION = Value("t", "a translation")


def _matrix(dim: int) -> tuple[Value]:
    return (Value("R@", f"a {dim}×{dim} rotation matrix"),)


def _skew(dim: int) -> tuple[Value]:
    return (Value("S", f"a skew-symmetric {dim}×{dim} matrix"),)


_TREES = {
    2: {
        "angle": Notation((_ANGLE,)),
        "matrix": Notation(_matrix(2), "angle", "angle@ = angle_from_matrix(R@)", "R = matrix_from_angle(angle)"),
        "skew": Notation(_skew(2), "angle", "_, _, angle, _ = S", "S = skew_from_angle(angle)"),
    },
    3: {
        "quat-wxyz": Notation((Value("q@", "a unit quaternion (w, x, y, z)"),)),
        "quat-xyzw": Notation(
            (Value("xyzw@", "a unit quaternion (x, y, z, w)"),),
            "quat-wxyz",
            "qx@, qy@, qz@, qw@ = xyzw@\nq@ = (qw@, qx@, qy@, qz@)",
            "xyzw = (q[1], q[2], q[3], q[0])",
        ),
        "matrix": Notation(_matrix(3), "quat-wxyz", "q@ = quaternion_from_matrix(R@)", "R = matrix_from_quaternion(q)"),
        "rotvec": Notation(
            (Value("rotvec@", "a rotation vector, the angle times the unit axis"),),
            "quat-wxyz",
            "q@ = quaternion_from_rotvec(rotvec@)",
            "rotvec = rotvec_from_quaternion(q)",
        ),
        "skew": Notation(
            _skew(3),
            "rotvec",
            "_, _, s02, s10, _, _, _, s21, _ = S\nrotvec = (s21, s02, s10)",
            "S = skew_from_rotvec(rotvec)",
        ),
        "axis-angle": Notation(
            (_AXIS, _ANGLE),
            "rotvec",
            "rotvec@ = rotvec_from_axis_angle(axis@, angle@)",
            "axis, angle = direction_and_length(rotvec)",
        ),
        "angle-axis": Notation((_ANGLE, _AXIS), "axis-angle"),
        "mrp": Notation(
            (Value("mrp@", "modified Rodrigues parameters, tan(θ/4) times the unit axis"),),
            "quat-wxyz",
            "q@ = quaternion_from_mrp(mrp@)",
            "mrp = mrp_from_quaternion(q)",
        ),
        "gibbs": Notation(
            (Value("gibbs", "a Gibbs vector, tan(θ/2) times the unit axis"),),
            "quat-wxyz",
            "q = quaternion_from_gibbs(gibbs)",
            "gibbs = gibbs_from_quaternion(q)",
        ),
        "two-axes": Notation((), "matrix"),
    },
    4: {
        "two quaternions": Notation(()),
        "quat-pair": Notation(
            (Value("pair@", "two rows: the unit quaternions (w, x, y, z) of x → left·x·right"),),
            "two quaternions",
            "lw@, lx@, ly@, lz@, rw@, rx@, ry@, rz@ = pair@\n"
            "left@ = (lw@, lx@, ly@, lz@)\nright@ = (rw@, rx@, ry@, rz@)",
            "pair = (\nleft[0], left[1], left[2], left[3],\nright[0], right[1], right[2], right[3])",
        ),
        "matrix": Notation(
            _matrix(4), "two quaternions", "left@, right@ = pair_from_matrix(R@)", "R = matrix_from_pair(left, right)"
        ),
        "entries": Notation(
            (Value("entries", "(a, b, c, d, e, f) of Eberly's (61), the upper triangle of S, column by column"),),
            "two quaternions",
            "left, right = pair_from_entries(entries)",
            "entries = entries_from_pair(left, right)",
        ),
        "skew": Notation(
            _skew(4),
            "entries",
            "_, a, b, d, _, _, c, e, _, _, _, f, _, _, _, _ = S\nentries = (a, b, c, d, e, f)",
            "S = skew_from_entries(entries)",
        ),
    },
}


def notation_of(form: Form, dim: int) -> Notation:
    """Returns how a form is written. That of a twist or a pose leads to its rotation's, with `v` or `t` beside it."""
    if isinstance(form, TwistForm):
        if form.name == "skew":
            twist = Value("twist", "the 4×4 matrix [[S, v], [0, 0]]")
            return Notation((twist,), "skew", "S, v = block_and_column(twist)", "twist = bordered(S, v, 0)")
        is_reversed = form.name == "twist-vw"
        words = f"{'(v, ω)' if is_reversed else '(ω, v)'}, where ω is a rotation vector"
        return _joined("twist", "rotvec", {"rotvec": 3, "v": 3}, words, is_reversed)
    if isinstance(form, AxisPair | AsTwoAxes):
        return _two_axes(form if isinstance(form, AxisPair) else form.pair)
    if not isinstance(form, PoseForm):
        return Notation(_TREES[dim][form.name].values, form.name)
    rotation = form.rotation.name
    (value,) = _TREES[dim][rotation].values
    if form.layout == "pair":
        return Notation((value, _TRANSLATION), rotation)
    if form.layout == "homogeneous":
        pose = Value("pose", "the 4×4 matrix [[R, t], [0, 1]]")
        return Notation((pose,), rotation, "R, t = block_and_column(pose)", "pose = bordered(R, t, 1)")
    is_reversed = form.layout == "t-quat"
    words = f"a translation, then {value.words}" if is_reversed else f"{value.words}, then a translation"
    return _joined("pose", rotation, {value.name.rstrip("@"): 4, "t": 3}, words, is_reversed)


def steps_to(notation: Notation, goal: str, dim: int) -> list[str]:
    """Returns the steps from an argument to the form that is named."""
    return [notation.up, *_between(notation.parent, goal, dim)]


def steps_from(start: str, notation: Notation, dim: int) -> list[str]:
    """Returns the steps from the form that is named to an answer."""
    return [*_between(start, notation.parent, dim), notation.down]


def _two_axes(pair: AxisPair) -> Notation:
    which = "rows" if pair.are_rows else "columns"
    entries = np.arange(9).reshape(3, 3)
    places = pair.encode((entries if pair.are_rows else entries.T)[None, :2]).reshape(len(pair.shapes), -1)
    if len(pair.shapes) > 1:
        values = [Value(name, f"the {name} of the {which}, or a vector towards it") for name in ("first", "second")]
        up = []
    else:
        layout = "end to end" if len(pair.shapes[0]) == 1 else "as a matrix"
        values = [Value("axes", f"the first two {which}, {layout}. They needn't be orthonormal")]
        own = pair.decode(DD(np.arange(pair.size)[None])).hi[0]
        up = [f"{name} = {_picked('axes', row)}" for name, row in zip(("first", "second"), own, strict=True)]
    up.append(f"{'columns' if pair.are_rows else 'R'} = matrix_from_two_axes(first, second)")
    up += [f"R = {_picked('columns', entries.T.ravel())}"] if pair.are_rows else []
    down = [f"{value.name} = {_picked('R', row)}" for value, row in zip(values, places, strict=True)]
    return Notation(tuple(values), "two-axes", "\n".join(up), "\n".join(down))


def _picked(name: str, places: Iterable[int]) -> str:
    return f"({', '.join(f'{name}[{place}]' for place in places)})"


def _joined(name: str, parent: str, sizes: dict[str, int], words: str, is_reversed: bool) -> Notation:
    """Returns the notation of arrays that stand end to end in one row."""
    parts = list(sizes.items())[:: -1 if is_reversed else 1]
    places = iter(range(sum(sizes.values())))
    up = [f"{part} = ({', '.join(f'{name}[{next(places)}]' for _ in range(size))})" for part, size in parts]
    down = ", ".join(f"{part}[{k}]" for part, size in parts for k in range(size))
    return Notation((Value(name, words),), parent, "\n".join(up), f"{name} = ({down})")


def _between(start: str | None, goal: str | None, dim: int) -> list[str]:
    tree = _TREES[dim]
    rising, falling = _up_to_the_root(start, tree), _up_to_the_root(goal, tree)
    ups = [tree[name].up for name in rising if name not in falling]
    return ups + [tree[name].down for name in reversed(falling) if name not in rising]


def _up_to_the_root(name: str | None, tree: dict[str, Notation]) -> list[str]:
    return [name, *_up_to_the_root(tree[name].parent, tree)] if name else []
