"""exp, log and their kin."""

import math

import numpy as np
from flint import arb_mat

from .balls import (
    EPSILON,
    SMALLEST,
    floats,
    given_rotation,
    given_skew,
    identity,
    largest,
    right_jacobian,
    rotation,
    skew,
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


MEASURES = {
    "exp": _exp,
    "log": log_errors,
    "factor": _factor,
    "jacobian": _jacobian,
}
