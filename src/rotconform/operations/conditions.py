"""Coordinates for how a case is written. They tell rows apart, and move nothing."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ..basics.precision import Array
from ..forms.form import Form
from .cases import Cases
from .coordinates import Coordinate


def _condition(name: str, words: str, holds: Callable[[Cases], Array]) -> Coordinate:
    return Coordinate(name, words, lambda cases: 1.0 * ~holds(cases), lambda values, goal: values, 1.0, discrete=True)


def negative_zeros(rows: Array) -> Array:
    return np.asarray((rows == 0) & np.signbit(rows))


NEGATIVE_ZERO = _condition("negative-zero", "−0.0", lambda cases: np.asarray(negative_zeros(cases.rows).any(axis=1)))


def quaternion_signs(forms: Sequence[Form]) -> tuple[Coordinate, ...]:
    """The sign of w for one quaternion, and of the dot product for two."""
    ends = itertools.accumulate(form.size for form in forms)
    places = [(form, end - form.size) for form, end in zip(forms, ends, strict=True) if form.copies > 1]

    def telling(cases: Cases) -> Array:
        first, *others = (form.quaternions(cases.rows[:, start : start + form.size]) for form, start in places)
        return np.asarray((first * others[0]).sum(axis=1) if others else first[:, 0])

    symbol = "w" if len(places) == 1 else "q0·q1"
    negative = _condition("negative-quaternion", f"{symbol} < 0", lambda cases: telling(cases) <= 0)
    positive = _condition("positive-quaternion", f"{symbol} > 0", lambda cases: telling(cases) >= 0)
    return (negative, positive) if places else ()
