"""slerp, distance and Cayley's map, in any dimension. Logarithms are taken by repeated square roots."""

import math

import numpy as np
from flint import arb, arb_mat

from .balls import defect, floats, given_rotations, given_skew, identity, largest, radian, rotation, rotation_size

_ROOTS = 12
_TERMS = 14
# An exact half turn has no principal root, so every rotation is first turned by this much.
_NUDGE = arb(2) ** -130
_SQUARINGS = 90


def polar(M):
    """By Newton's iteration, scaled so that a nearly singular M takes few steps."""
    while True:
        inverse = M.solve(identity(M.nrows()), algorithm="approx").mid().transpose()
        scale = (arb(largest(inverse)) / largest(M)).sqrt().mid() if largest(inverse) > 4 else 1
        M, before = ((M * scale + inverse / scale) / 2).mid(), M
        if largest((M - before).mid()) < 2.0**-150:
            return M


def log(R):
    """That of the nearest rotation. The rotation nearest to I + R is the square root of R."""
    n = R.nrows()
    generic = arb_mat([[math.sin(3 * i * i + 7 * j) for j in range(n)] for i in range(n)])
    root = (polar(R.mid()) * ((generic - generic.transpose()) * _NUDGE).exp()).mid()
    for _ in range(_ROOTS):
        root = polar((root + identity(n)).mid())
    change = (root - identity(n)).mid()
    series = sum((change**k * (arb(-1) ** (k + 1) / k) for k in range(2, _TERMS)), change)
    return (series * 2**_ROOTS).mid()


def length(S):
    return (sum(x * x for x in S.entries()) / 2).mid().sqrt()


def _other_way(S):
    """Squaring SᵀS again and again leaves the projector on the plane of the largest angle."""
    projector = (S.transpose() * S).mid()
    for _ in range(_SQUARINGS):
        projector = (projector * projector).mid()
        projector = (projector * 2 / projector.trace()).mid()
    top = (S * projector).mid()
    return (S - top * (2 * arb.pi() / length(top))).mid()


def angles_of(S):
    """Descending, with a zero at the end."""
    return np.append(np.linalg.svd(floats(S), compute_uv=False)[: S.nrows() - 1 : 2], 0.0)


def _distance(setup, arguments, answer):
    rotations, u = given_rotations(setup, arguments, setup.conventions.arity)
    theta = length(log(rotations[0].transpose() * rotations[1] if len(rotations) == 2 else rotations[0]))
    found = answer[0] * radian(setup) / (arb(2).sqrt() if setup.conventions.frobenius else 1)
    return {"accuracy": (abs(found - theta), u * max(1, float(theta)))}


def _slerp(setup, arguments, answer):
    (start, end), u = given_rotations(setup, arguments, 2)
    actual, t, size = rotation(setup, answer), arguments[-1], rotation_size(setup)
    S = log(start.transpose() * end)
    angles = angles_of(S)
    is_tied = math.pi - angles <= 32 * math.pi * u
    follows_signs = setup.conventions.any_branch and setup.conventions.rotation.startswith(("quat", "rotor"))
    start_row, end_row = arguments[:size], arguments[size : 2 * size]
    agreement = np.dot(start_row, end_row) / np.dot(end_row, end_row) if follows_signs else math.inf
    is_tied[0] |= abs(agreement) <= 32 * u
    is_long = agreement <= 32 * u
    turned = np.append(math.tau - angles[0], angles[1:]) if is_long else angles
    divisor = min(1, max(u, math.tau - turned[:2].sum()))
    unit = u * max(1, np.linalg.norm(turned)) * max(1, abs(t)) / divisor
    errors = {"accuracy": (0.0, unit)}
    if 32 * unit < 1 and not is_tied[1]:
        ways = [False, True] if is_tied[0] else [is_long]
        paths = [start * ((_other_way(S) if long else S) * t).exp() for long in ways]
        errors["accuracy"] = (min(largest(actual - path) for path in paths), unit)
    if divisor < 1 and not is_long:
        errors["rotation"] = (max(defect(actual), int(not actual.det() > 0)), setup.dim * u * max(1, abs(t)))
    if "rotation" in errors and errors["rotation"][0] < 5e-3 and 0 <= t <= 1:
        detour = np.linalg.norm(np.where(is_tied, math.tau - angles, angles)) - np.linalg.norm(angles)
        ends = ((start, arb(t)), (end, 1 - arb(t)))
        excesses = [(float(length(log(R.transpose() * actual)) - share * length(S)), share) for R, share in ends]
        worst = max(max(-excess, excess - float(share) * detour, 0) for excess, share in excesses)
        errors["geodesic"] = (worst, u * max(1, np.linalg.norm(angles)))
    return errors


def _cayley(setup, arguments, answer):
    S, _, unit = given_skew(setup, arguments)
    half, one = S if setup.conventions.unhalved else S / 2, identity(setup.dim)
    return {"accuracy": (largest(rotation(setup, answer) - (one - half).inv() * (one + half)), unit)}


MEASURES = {"slerp": _slerp, "distance": _distance, "cayley": _cayley}
