"""compose, invert and apply, for rotations and for poses."""

import math

from flint import arb_mat

from . import motions
from .balls import EPSILON, SMALLEST, block, defect, largest, rotation


def element(setup, numbers):
    """As a pose, whose translation is zero for a rotation."""
    if setup.conventions.pose:
        return motions.pose(setup, numbers)
    rows = [[*row, 0] for row in rotation(setup, numbers).tolist()]
    return arb_mat([*rows, [0] * setup.dim + [1]])


def _parts(T):
    n = T.nrows() - 1
    return block(T, range(n), range(n)), block(T, range(n), [n])


def _units(setup, elements, length=0.0):
    """For a rotation, and for a vector."""
    u = max(EPSILON[setup.dtype], *(defect(_parts(T)[0]) for T in elements))
    lengths = [math.hypot(*map(float, _parts(T)[1].entries())) for T in elements]
    return u, max(u * max(length, *lengths), SMALLEST[setup.dtype])


def inverse(T):
    R, t = _parts(T)
    rows = [[*row, -x] for row, x in zip(R.transpose().tolist(), (R.transpose() * t).entries(), strict=True)]
    return arb_mat([*rows, T.tolist()[-1]])


def _errors(setup, elements, error):
    u, vector_unit = _units(setup, elements)
    R, t = _parts(error)
    last_row = block(error, [setup.dim], range(setup.dim + 1))
    return {"accuracy": (largest(R), u), "translation": (largest(t), vector_unit), "last-row": (largest(last_row), u)}


def _compose(setup, arguments, answer):
    factors = [element(setup, half) for half in (arguments[: len(answer)], arguments[len(answer) :])]
    first, second = factors[::-1] if setup.conventions.reverse else factors
    return _errors(setup, factors, element(setup, answer) - first * second)


def _invert(setup, arguments, answer):
    T = element(setup, arguments)
    return _errors(setup, [T], element(setup, answer) - inverse(T))


def _apply(setup, arguments, answer):
    n = setup.dim
    T, x = element(setup, arguments[:-n]), arguments[-n:]
    R, t = _parts(inverse(T) if setup.conventions.reverse else T)
    error = arb_mat(n, 1, answer) - R * arb_mat(n, 1, x) - t
    return {"accuracy": (largest(error), _units(setup, [T], math.hypot(*x))[1])}


def off_orthogonal(setup, arguments):
    half = len(arguments) // 2
    rows = {"compose": [arguments[:half], arguments[half:]], "invert": [arguments], "apply": [arguments[: -setup.dim]]}
    return _units(setup, [element(setup, row) for row in rows[setup.operation]])[0]


MEASURES = {"compose": _compose, "invert": _invert, "apply": _apply}
