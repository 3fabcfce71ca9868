"""Rigid motions, from the exponential of the (n + 1)×(n + 1) matrix and from the series in ad(ξ)."""

import math

from flint import arb_mat

from .balls import (
    EPSILON,
    SMALLEST,
    block,
    derivative,
    floats,
    given_skew,
    hat,
    identity,
    largest,
    matrix,
    of_angles,
    radian,
    right_jacobian,
    rotation,
)
from .exponentials import log_errors


def bordered(M, column, corner):
    return arb_mat([*([*row, x] for row, x in zip(M.tolist(), column, strict=True)), [0] * len(column) + [corner]])


def twist(setup, numbers):
    n, form = setup.dim, setup.conventions.tangent
    if form == "skew":
        return arb_mat(n + 1, n + 1, numbers)
    spin, v = (numbers[:-n], numbers[-n:]) if form == "twist-wv" else (numbers[n:], numbers[:n])
    return bordered(matrix("rotvec" if n == 3 else "angle", n, spin), v, 0)


def pose(setup, numbers):
    n, layout = setup.dim, setup.conventions.pose
    if layout == "homogeneous":
        T = arb_mat(n + 1, n + 1, numbers)
        return T.transpose() if setup.conventions.transposed else T
    if layout == "top-rows":
        numbers = arb_mat(n + 1, n, numbers).transpose().entries() if setup.conventions.transposed else numbers
        return arb_mat(n + 1, n + 1, [*numbers, *[0] * n, 1])
    if layout in ("xy-angle", "t-euler"):
        R = of_angles(setup, numbers[n:])[0] if n == 3 else (matrix("angle", 2, numbers[n:]) * radian(setup)).exp()
        return bordered(R.transpose() if setup.conventions.transposed else R, numbers[:n], 1)
    own, t = (numbers[n:], numbers[:n]) if layout == "t-quat" else (numbers[:-n], numbers[-n:])
    return bordered(rotation(setup, own), t, 1)


def twist_jacobian(X, side):
    """Σ (±ad ξ)ᵏ/(k + 1)!, in the order (ω, v)."""
    W, V = block(X, range(3), range(3)).tolist(), hat(*(X[k, 3] for k in range(3))).tolist()
    ad = arb_mat([*([*row, 0, 0, 0] for row in W), *(a + b for a, b in zip(V, W, strict=True))])
    return derivative(ad if side == "left" else -ad, identity(6), arb_mat(6, 6))


def _units(setup, X):
    """Of the rotation, and of what goes with the translation."""
    n, entries = setup.dim, floats(X)
    unit = EPSILON[setup.dtype] * max(1, math.hypot(*entries[:n, :n].ravel()) / math.sqrt(2))
    return unit, max(unit * math.hypot(*entries[:n, n]), SMALLEST[setup.dtype])


def _se_exp(setup, arguments, answer):
    X, n = twist(setup, arguments), setup.dim
    error, (unit, long_unit) = pose(setup, answer) - X.exp(), _units(setup, X)
    return {
        "accuracy": (largest(block(error, range(n), range(n))), unit),
        "translation": (largest(block(error, range(n), [n])), long_unit),
        "last-row": (largest(block(error, [n], range(n + 1))), unit),
    }


def _se_log(setup, arguments, answer):
    T, X, n = pose(setup, arguments), twist(setup, answer), setup.dim
    R, S, v = block(T, range(n), range(n)), block(X, range(n), range(n)), block(X, range(n), [n]).entries()
    errors = log_errors(setup.but(tangent="skew", rotation="matrix", transposed=False), R.entries(), S.entries())
    unit, lengths = errors["backward-error"][1], [math.hypot(*floats(M)[:n, n]) for M in (T, X)]
    moved = bordered((S - S.transpose()) / 2, v, 0).exp() - T
    length = max(lengths) if setup.conventions.any_branch else lengths[0]
    return errors | {
        "translation": (largest(block(moved, range(n), [n])), max(unit * length, SMALLEST[setup.dtype])),
        "last-row": (largest(block(X, [n], range(n + 1))), unit),
    }


def _jacobian_inverse(setup, arguments, answer):
    S, _, unit = given_skew(setup, arguments)
    J = right_jacobian(S if setup.conventions.side == "right" else -S)
    return {"accuracy": (largest(arb_mat(3, 3, answer) - J.inv()), unit)}


def _of_a_twist(true):
    def measure(setup, arguments, answer):
        X, order = (
            twist(setup, arguments),
            [0, 1, 2, 3, 4, 5] if setup.conventions.blocks == "wv" else [3, 4, 5, 0, 1, 2],
        )
        error = block(arb_mat(6, 6, answer), order, order) - true(twist_jacobian(X, setup.conventions.side))
        (unit, long_unit), upper, lower = _units(setup, X), range(3), range(3, 6)
        return {
            "accuracy": (max(largest(block(error, upper, range(6))), largest(block(error, lower, lower))), unit),
            "coupling": (largest(block(error, lower, upper)), long_unit),
        }

    return measure


MEASURES = {
    "se-exp": _se_exp,
    "se-log": _se_log,
    "jacobian-inverse": _jacobian_inverse,
    "se-jacobian": _of_a_twist(lambda J: J),
    "se-jacobian-inverse": _of_a_twist(lambda J: J.inv()),
}
