"""The conversions, align and project."""

import math

import numpy as np
from flint import arb, arb_mat

from .balls import (
    EPSILON,
    SMALLEST,
    defect,
    given_rotations,
    largest,
    of_angles,
    rotation,
)

_NOT_UNIT = 5e-3


def _to_quat(setup, arguments, answer):
    R = rotation(setup, arguments, "matrix")
    return {
        "backward-error": (
            largest(rotation(setup, answer, may_transpose=False) - R),
            max(EPSILON[setup.dtype], defect(R)),
        )
    }


def _from_quat(setup, arguments, answer):
    if setup.conventions.rotation in ("quat-pair", "rotor"):
        R = rotation(setup, arguments, may_transpose=False)
        return {"accuracy": (largest(rotation(setup, answer, "matrix") - R), max(EPSILON[setup.dtype], defect(R)))}
    square = sum(arb(x) * x for x in arguments)
    off = float(abs(square - 1))
    error = largest(rotation(setup, answer, "matrix") - rotation(setup, arguments, may_transpose=False) / square)
    return {"accuracy": (error, max(EPSILON[setup.dtype], off if off < _NOT_UNIT else 0))}


def _from_euler(setup, arguments, answer):
    R, e = of_angles(setup, arguments)
    return {"accuracy": (largest(rotation(setup, answer) - R), EPSILON[setup.dtype] * max(1, math.hypot(*e)))}


def _to_euler(setup, arguments, answer):
    ((R,), u), (actual, e) = given_rotations(setup, arguments, 1), of_angles(setup, answer)
    return {
        "backward-error": (largest(actual - R), u * max(1, math.hypot(*np.clip(e, -math.tau, math.tau)))),
        "range": (max(0, max(map(abs, e)) - math.tau), math.tau * u),
    }


def _is_a_rotation(R, unit):
    return {"orthogonality": (defect(R), unit), "determinant": (int(not R.det() > 0), unit)}


def _align(setup, arguments, answer):
    n = setup.dim
    a, b = (arb_mat(n, 1, v) / sum(arb(x) * x for x in v).sqrt() for v in (arguments[:n], arguments[n:]))
    R, epsilon = rotation(setup, answer), EPSILON[setup.dtype]
    return {"accuracy": (largest(R * a - b), epsilon), **_is_a_rotation(R, epsilon)}


def _project(setup, arguments, answer):
    n, R = setup.dim, rotation(setup, answer)
    M, unit = arb_mat(n, n, arguments), n * EPSILON[setup.dtype]
    # Arb's QR iteration, at 400 bits. It gives no enclosures, which repeated values would defeat.
    least, *others = sorted(abs(x.real.mid()).sqrt().mid() for x in (M.transpose() * M).eig(algorithm="approx"))
    best, A = sum(others) + (-least if M.det() < 0 else least), R.transpose() * M
    size = max(unit * float(others[-1]), SMALLEST[setup.dtype])
    return {
        "trace": (max(0.0, float(best - A.trace()) / n), size),
        "symmetry": (largest(A - A.transpose()) / 2, size),
        "orthogonality": (defect(R), unit),
        "determinant": (int(not R.det() > 0), EPSILON[setup.dtype]),
    }


MEASURES = {
    "to-quat": _to_quat,
    "from-quat": _from_quat,
    "to-euler": _to_euler,
    "from-euler": _from_euler,
    "align": _align,
    "project": _project,
}
