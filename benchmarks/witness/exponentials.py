"""exp, log and their kin."""

import math

import numpy as np
from flint import arb, arb_mat

from .balls import (
    EPSILON,
    SMALLEST,
    derivative,
    floats,
    given_rotation,
    given_skew,
    hat,
    identity,
    largest,
    matrix,
    right_jacobian,
    rotation,
    skew,
    true_log,
)


def _exp(setup, arguments, answer):
    S, _, unit = given_skew(setup, arguments)
    return {"accuracy": (largest(rotation(setup, answer) - S.exp()), unit)}


def log_errors(setup, arguments, answer):
    R, theta, u = given_rotation(setup, arguments)
    given = skew(setup, answer)
    S = (given - given.transpose()) / 2
    if setup.conventions.any_branch:
        theta = max(theta, min(np.linalg.norm(floats(S)) / math.sqrt(2), 100))
    unit = u * max(1, theta)
    errors = {"backward-error": (largest(S.exp() - R), unit), "skewness": (largest(given - S), unit)}
    if not setup.conventions.any_branch:
        errors["branch"] = (max(0.0, np.linalg.norm(floats(S), 2) - math.pi), math.pi * u)
    return errors


def _factor(setup, arguments, answer):
    (S, theta, _), n, epsilon = given_skew(setup, arguments), setup.dim, EPSILON[setup.dtype]
    B, P = arb_mat(n, n), arb_mat(n, n, answer[n // 2 :])
    for k, angle in enumerate(answer[: n // 2]):
        B[2 * k, 2 * k + 1], B[2 * k + 1, 2 * k] = angle, -angle
    return {
        "residual": (largest(P * B * P.transpose() - S), max(epsilon * theta, SMALLEST[setup.dtype])),
        "orthogonality": (largest(P.transpose() * P - identity(n)), epsilon),
    }


def _jacobian(setup, arguments, answer):
    S, _, unit = given_skew(setup, arguments)
    J = right_jacobian(S if setup.conventions.side == "right" else -S)
    return {"accuracy": (largest(arb_mat(3, 3, answer) - J), unit)}


def _change(form, n, answer, velocity):
    """Of the output's matrix, for this velocity of the input."""
    size = len(answer) // (len(velocity) + 1)
    change = (arb_mat(size, len(velocity), answer[size:]) * arb_mat([[x] for x in velocity])).entries()
    step = arb(2) ** -150
    moved = [value + step * x for value, x in zip(answer[:size], change, strict=True)]
    return (matrix(form, n, moved) - matrix(form, n, answer[:size])) / step


def _exp_grad(setup, arguments, answer):
    (S, _, unit), n, tangent = given_skew(setup, arguments), setup.dim, setup.conventions.tangent
    errors = []
    for velocity in np.eye(n * (n - 1) // 2).tolist():
        E = matrix("entries" if tangent == "skew" else tangent, n, velocity)
        actual = _change(setup.conventions.rotation, n, answer, E.entries() if tangent == "skew" else velocity)
        errors.append(largest(actual - derivative(S, E, S)))
    return {"derivative": (max(errors), unit)}


def _log_grad(setup, arguments, answer):
    (R, theta, u), form = given_rotation(setup, arguments), setup.conventions.rotation
    if math.pi - theta <= 32 * math.pi * u:
        return {"derivative": (0.0, 1.0)}
    inverse = right_jacobian(true_log(R)).inv()
    errors = []
    for k, axis in enumerate(np.eye(3).tolist()):
        if form == "matrix":
            velocity = (R * hat(*axis)).entries()
        else:
            w, *v = arguments if form == "quat-wxyz" else arguments[3:] + arguments[:3]
            product = [-v[k] / 2, *((w * np.array(axis) + np.cross(v, axis)) / 2).tolist()]
            velocity = product if form == "quat-wxyz" else product[1:] + product[:1]
        actual = _change(setup.conventions.tangent, 3, answer, velocity)
        errors.append(largest(actual - hat(*(inverse[i, k] for i in range(3)))))
    return {"derivative": (max(errors), EPSILON[setup.dtype] * max(1, theta))}


MEASURES = {
    "exp": _exp,
    "log": log_errors,
    "factor": _factor,
    "jacobian": _jacobian,
    "exp-grad": _exp_grad,
    "log-grad": _log_grad,
}
