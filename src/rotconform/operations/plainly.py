"""Setups for code that handles one case at a time, with no probing: the strategies, and assertions in users' tests."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..basics.errors import GradingError, did_you_mean
from ..basics.precision import Array, Dtype
from ..forms.conventions import CONVENTIONS, LAID_OUT, Setup, with_role
from ..forms.form import Shapes
from .registry import OPERATIONS, usual_setup

# The forms that are taken without being named, with the reference's first. No two of one kind have the same shapes.
_UNNAMED: dict[str, tuple[Any, ...]] = {
    "tangent": ("skew", "rotvec", "angle", "entries", "axis-angle", "angle-axis", "twist-wv"),
    "rotation": ("matrix", "quat-wxyz", "quat-pair", "rotvec", "axis-angle", "angle-axis"),
    "pose": (None, "homogeneous", "top-rows", "quat-t", "pair"),
    "to": ("matrix", "quat-wxyz", "rotvec", "axis-angle", "angle-axis"),
    "to_pose": (None, "homogeneous", "top-rows", "quat-t", "pair"),
    "arity": (2, 1),
    "euler": ("ZYX",),
}


def setups_for(op: str, dim: int, dtype: Dtype, conventions: Mapping[str, Any]) -> Iterator[Setup]:
    """Yields the setups that the conventions leave open, with the reference's forms first.

    Some may have an objection.
    """
    if op not in OPERATIONS:
        raise GradingError(f"There is no operation {op!r}.{did_you_mean(str(op), OPERATIONS)}")
    for name, value in conventions.items():
        _check_convention(op, name, value, conventions)
    choices = OPERATIONS[op].open_conventions
    left_open = {
        name: [value for value in values if value in (*choices[name], *LAID_OUT)]
        for name, values in _UNNAMED.items()
        if name in choices and name not in conventions
    }
    for mix in itertools.product(*left_open.values()):
        yield usual_setup(op, dim, dtype, **dict(zip(left_open, mix, strict=True)), **conventions)


def first_setup(op: str, dim: int, dtype: Dtype, conventions: Mapping[str, Any]) -> Setup:
    setups = list(setups_for(op, dim, dtype, conventions))
    for setup in setups:
        if not OPERATIONS[op].objection(setup):
            return setup
    raise GradingError(f"{OPERATIONS[op].objection(setups[0])}.")


def shapes_taken(setup: Setup) -> Shapes:
    return tuple(shape for form in OPERATIONS[setup.operation].inputs(setup) for shape in form.shapes)


def as_arguments(setup: Setup, row: Array) -> tuple[Array, ...]:
    """One row, as the arrays that a function takes."""
    shapes = shapes_taken(setup)
    parts = np.split(row, np.cumsum([math.prod(shape) for shape in shapes[:-1]], dtype=int))
    return tuple(
        np.array(part.reshape(shape), setup.precision.held_in) for part, shape in zip(parts, shapes, strict=True)
    )


def _check_convention(op: str, name: str, value: Any, others: Mapping[str, Any]) -> None:
    known = with_role("form", "detail")
    if name not in known:
        raise GradingError(f"There is no convention {name!r}.{did_you_mean(name, known)}")
    convention = CONVENTIONS[name]
    if convention.values and value not in convention.values:
        raise GradingError(f"{name} must be one of {', '.join(map(str, convention.values))}, not {value!r}.")
    if not isinstance(value, convention.kind):
        raise GradingError(f"{name} must be a {convention.kind.__name__}, not {value!r}.")
    has_angles = "pose" in OPERATIONS[op].uses and not {"xy-angle", "t-euler"}.isdisjoint(others.values())
    if value and convention.role == "form" and name not in OPERATIONS[op].uses + ("degrees", "euler") * has_angles:
        raise GradingError(f"{op} has no convention {name}.")
