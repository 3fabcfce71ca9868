"""The derivatives of every operation, by central differences of its residual with a step of 2⁻⁶⁰.

The paths are the grader's, since they are part of what a case is. All else is apart from it.
"""

import math

import numpy as np
from flint import arb, arb_mat

from rotconform.operations.registry import OPERATIONS

from . import forms, geodesics, motions, products
from .balls import (
    EPSILON,
    LIMITS,
    floats,
    given_rotations,
    identity,
    of_angles,
    radian,
    right_jacobian,
    rotation,
    skew,
    two_axes,
)

_STEP = arb(2) ** -60
_NOT_UNIT = 1e-2


def _exp(setup, x, y):
    return [rotation(setup, y) - skew(setup, x).exp()]


def _cayley(setup, x, y):
    half, one = skew(setup, x) / (1 if setup.conventions.unhalved else 2), identity(setup.dim)
    return [rotation(setup, y) - (one - half).inv() * (one + half)]


def _log(setup, x, y):
    S = skew(setup, y)
    return [((S - S.transpose()) / 2).exp() - rotation(setup, x), (S + S.transpose()) / 2]


def _jacobian(setup, x, y):
    J = right_jacobian(skew(setup, x) * (1 if setup.conventions.side == "right" else -1))
    return [arb_mat(3, 3, y) - (J.inv() if "inverse" in setup.operation else J)]


def _se_jacobian(setup, x, y):
    J = motions.twist_jacobian(motions.twist(setup, x), setup.conventions.side)
    order = [0, 1, 2, 3, 4, 5] if setup.conventions.blocks == "wv" else [3, 4, 5, 0, 1, 2]
    return [motions.block(arb_mat(6, 6, y), order, order) - (J.inv() if "inverse" in setup.operation else J)]


def _se_log(setup, x, y):
    X, n = motions.twist(setup, y), setup.dim
    S = motions.block(X, range(n), range(n))
    proper = motions.bordered((S - S.transpose()) / 2, motions.block(X, range(n), [n]).entries(), 0)
    return [proper.exp() - motions.pose(setup, x), X - proper]


def _from_quat(setup, x, y):
    square = 1 if setup.conventions.rotation in ("quat-pair", "rotor") else sum(one * one for one in x)
    return [rotation(setup, y, "matrix") - rotation(setup, x, may_transpose=False) / square]


def _between(setup, x):
    rotations = [geodesics.polar(R.mid()) for R in given_rotations(setup, x, setup.conventions.arity or 2)[0]]
    start, end = [identity(setup.dim), *rotations][-2:]
    return start, geodesics.log(start.transpose() * end)


def _slerp(setup, x, y):
    start, S = _between(setup, x)
    return [rotation(setup, y) - start * (S * x[-1]).exp()]


def _distance(setup, x, y):
    theta = geodesics.length(_between(setup, x)[1]) * (arb(2).sqrt() if setup.conventions.frobenius else 1)
    return [arb_mat([[y[0] * radian(setup) - theta]])]


def _align(setup, x, y):
    n = setup.dim
    a, b = (arb_mat(n, 1, v) / sum(one * one for one in v).sqrt() for v in (x[:n], x[n:]))
    R = rotation(setup, y)
    return [R * a - b, R.transpose() * R]


def _project(setup, x, y, size):
    R = rotation(setup, y)
    A = R.transpose() * arb_mat(setup.dim, setup.dim, x) / (2 * size)
    return [A - A.transpose(), R.transpose() * R]


def _as_unit(setup, numbers):
    """Any length of a quaternion is right for one that isn't unit, so only its rotation is compared."""
    if setup.conventions.pose or not setup.conventions.rotation.startswith("quat-") or setup.dim != 3:
        return numbers
    square = sum(one * one for one in numbers)
    return [one / square.sqrt() for one in numbers] if abs(square - 1) > _NOT_UNIT / 2 else numbers


def _compose(setup, x, y):
    factors = [products.element(setup, _as_unit(setup, half)) for half in (x[: len(y)], x[len(y) :])]
    first, second = factors[::-1] if setup.conventions.reverse else factors
    return [products.element(setup, _as_unit(setup, y)) - first * second]


def _invert(setup, x, y):
    given, answer = (products.element(setup, _as_unit(setup, numbers)) for numbers in (x, y))
    return [answer - products.inverse(given)]


def _apply(setup, x, y):
    n = setup.dim
    T = products.element(setup, _as_unit(setup, x[:-n]))
    moved = (products.inverse(T) if setup.conventions.reverse else T) * arb_mat(n + 1, 1, [*x[-n:], 1])
    return [arb_mat(n, 1, y) - motions.block(moved, range(n), [0])]


_RESIDUALS = {
    "exp": _exp,
    "cayley": _cayley,
    "log": _log,
    "jacobian": _jacobian,
    "jacobian-inverse": _jacobian,
    "se-jacobian": _se_jacobian,
    "se-jacobian-inverse": _se_jacobian,
    "se-exp": lambda setup, x, y: [motions.pose(setup, y) - motions.twist(setup, x).exp()],
    "se-log": _se_log,
    "to-quat": lambda setup, x, y: [rotation(setup, y, may_transpose=False) - rotation(setup, x, "matrix")],
    "from-quat": _from_quat,
    "to-euler": lambda setup, x, y: [of_angles(setup, y)[0] - rotation(setup, x)],
    "from-euler": lambda setup, x, y: [rotation(setup, y) - of_angles(setup, x)[0]],
    "slerp": _slerp,
    "distance": _distance,
    "align": _align,
    "project": _project,
    "compose": _compose,
    "invert": _invert,
    "apply": _apply,
    "convert": lambda setup, x, y: [forms.difference(setup, x, y)],
    "angle": lambda setup, x, y: [forms.angle_error(setup, x, y)],
}


def _rotations_and_vectors(op, setup, x):
    """Those among the arguments."""
    n = setup.dim
    if op in ("log", "to-euler", "slerp", "distance"):
        return given_rotations(setup, x, setup.conventions.arity or (2 if op == "slerp" else 1))[0], []
    if op == "convert":
        return [motions.block(products.element(forms.sides(setup)[0], x), range(n), range(n))], []
    if op in ("to-quat", "from-quat"):
        return [rotation(setup, x, "matrix" if op == "to-quat" else None)], []
    if op in ("se-exp", "se-jacobian", "se-jacobian-inverse"):
        return [], [floats(motions.twist(setup, x))[:n, n]]
    parts = {"se-log": [x], "invert": [x], "compose": [x[: len(x) // 2], x[len(x) // 2 :]], "apply": [x[:-n]]}
    poses = [products.element(setup, part) for part in parts.get(op, [])]
    vectors = [floats(T)[:n, n] for T in poses] + ([x[-n:]] if op == "apply" else [])
    return [motions.block(T, range(n), range(n)) for T in poses], vectors


def _angles(op, setup, x, rotations):
    """Of the case's planes, descending, with a zero at the end."""
    if op == "convert":
        return [forms.theta_and_sine(setup, x)[0], 0.0]
    if op == "angle":
        return [float(forms.between(x[: setup.dim], x[setup.dim :])), 0.0]
    if op in ("from-euler", "align", "project"):
        return [math.hypot(*x) * float(radian(setup)), 0.0]
    if not rotations:
        S = motions.twist(setup, x) if op.startswith("se-") else skew(setup, x)
        return geodesics.angles_of(motions.block(S, range(setup.dim), range(setup.dim)))
    *others, last = rotations[:: -1 if op == "compose" and setup.conventions.reverse else 1]
    for first in others:
        last = (first if op == "compose" else first.transpose()) * last
    return geodesics.angles_of(geodesics.log(last))


def _unit(op, setup, x, order):
    """(what rounding explains, what errors are divided by). The first is None where there is no derivative."""
    rotations, vectors = _rotations_and_vectors(op, setup, x)
    defects = [np.abs(floats(R.transpose() * R - identity(setup.dim))).max() for R in rotations]
    u = max([EPSILON[setup.dtype], *(defect for defect in defects if defect < _NOT_UNIT)])
    angles = _angles(op, setup, x, rotations)
    theta, gap = math.hypot(*angles), max(u, min(1, math.tau - angles[0] - angles[1]))
    growth, clearance, scale = max(1, theta), math.inf, max([1, *(math.hypot(*v) for v in vectors)])
    if op in ("log", "se-log"):
        growth, clearance = growth / gap ** (order + 1), math.pi - angles[0]
    elif op == "slerp":
        growth, clearance = (growth * max(1, abs(x[-1])) / gap) ** (order + 1), math.pi - angles[0]
    elif op == "distance":
        growth /= max(u, min(1, theta)) ** order * gap ** (order + 1)
        clearance = min(theta, math.pi - angles[0])
    elif op == "align":
        clearance = np.linalg.norm(sum(np.array(v) / math.hypot(*v) for v in (x[: setup.dim], x[setup.dim :])))
        growth = 1 / max(u, min(1, clearance)) ** order
    elif op == "angle":
        clearance = min(theta, math.pi - theta)
        growth = 1 / max(u, min(1, clearance)) ** order
    elif op == "convert":
        if setup.conventions.rotation == "two-axes":
            growth /= forms.theta_and_sine(setup, x)[1] ** (order + 1)
            scale = min(1, *(math.hypot(*floats(axis).ravel()) for axis in two_axes(setup, x))) ** -order
        scale *= {"mrp": 4, "gibbs": 2}.get(setup.conventions.rotation, 1) ** order
        if setup.conventions.to in ("rotvec", "axis-angle", "angle-axis", "mrp", "gibbs"):
            clearance = abs(theta % math.tau - math.pi)
    elif op == "to-euler":
        first, _, last = ("xyz".index(letter) for letter in setup.conventions.euler.lower())
        row = floats(rotations[0])[first] if setup.conventions.euler.isupper() else floats(rotations[0])[:, first]
        clearance = math.atan2(math.hypot(*np.delete(row, last)), abs(row[last]))
        growth = math.pi / max(u, min(1, clearance)) ** (order + 1)
    elif op == "project":
        M = np.reshape(x, (setup.dim, setup.dim))
        values = np.linalg.svd(M, compute_uv=False)
        clearance = (values[-2] + math.copysign(values[-1], np.linalg.det(M / values[0]))) / values[0]
        growth, scale = setup.dim / max(u, min(1, clearance)) ** (order + 1), values[0] ** -order
    limit = LIMITS[setup.dtype]
    return (u * growth if clearance > limit * math.pi * u and limit * u * growth < 1 else None), scale


def _clearance_of_the_answer(op, setup, value):
    """How far it is from gimbal lock, or from an infinite vector, up to 1."""
    conventions = (forms.sides(setup)[1] if op == "convert" else setup).conventions
    if op in ("apply", "se-log", "distance", "to-euler"):
        return 1.0
    if conventions.pose == "t-euler":
        first, _, last = conventions.euler or "xyz"
        return abs((math.sin if first == last else math.cos)(value[4] * float(radian(setup))))
    return 1 / max(1, math.hypot(*value)) if conventions.rotation in ("mrp", "gibbs") else 1.0


def errors(setup, arguments, answer, measures):
    """(error, unit) by check. `measures` are those of the values."""
    operation = OPERATIONS[setup.operation]
    op, n = operation.differentiates, len(arguments)
    paths = operation.paths(setup, operation.order)
    size = len(answer) // (1 + n + len(paths) * (operation.order - 1))
    value, J = answer[:size], arb_mat(size, n, answer[size : size * (1 + n)])
    more = [np.linalg.norm(np.reshape(arguments, (setup.dim, -1)), 2)] if op == "project" else []
    ratio = max(float(error / unit) for error, unit in measures[op](setup, arguments, value).values())
    found = {"value": (ratio * EPSILON[setup.dtype], EPSILON[setup.dtype])}
    for order, check in enumerate(("derivative", "second-derivative")[: operation.order], 1):
        unit, scale = _unit(op, setup, arguments, order)
        if len(value) == 4 and "axis" in operation.outputs(setup)[0].name:
            angle = abs(value[3 if operation.outputs(setup)[0].name == "axis-angle" else 0] * float(radian(setup)))
            has_an_axis = unit and angle > LIMITS[setup.dtype] * math.pi * EPSILON[setup.dtype]
            unit = unit / min(1, angle) ** (order - 1) if has_an_axis else None
        if unit:
            clearance = max(EPSILON[setup.dtype], _clearance_of_the_answer(op, setup, value))
            unit /= clearance ** (order + 1)
        if unit is None or LIMITS[setup.dtype] * unit >= 1:
            continue
        worst = 0.0
        for k, path in enumerate(paths):
            x = arb_mat(n, 1, arguments)
            x1 = arb_mat(path.turn.tolist()) * x + arb_mat(n, 1, path.shift.tolist())
            x2 = arb_mat(path.turn.tolist()) * x1
            term = answer[size * (1 + n + k) :][:size] or [0] * size
            jets = (x, x1, x2), (arb_mat(size, 1, value), J * x1, J * x2 + arb_mat(size, 1, term))
            h = _STEP / (scale ** (1 / order) if op == "project" else 1)
            samples = [
                _RESIDUALS[op](setup, *((a + b * t + c * (t * t / 2)).mid().entries() for a, b, c in jets), *more)
                for t in (-h, 0 * h, h)
            ]
            for behind, here, ahead in zip(*samples, strict=True):
                slope = (ahead - behind) / (2 * h) if order == 1 else (ahead - 2 * here + behind) / (h * h)
                worst = max(worst, np.abs(floats(slope.mid())).max())
        found[check] = (worst / scale, unit)
    return found
