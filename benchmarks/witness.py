"""Measures one case with Arb, in ball arithmetic, sharing no formula or conversion with the grader."""

import math

import flint
import numpy as np
from flint import arb, arb_mat

EPSILON = {"float64": 2.0**-52, "float32": 2.0**-23}
_SMALLEST = {"float64": 2.0**-1022, "float32": 2.0**-126}


def identity(n):
    return arb_mat([[int(i == j) for j in range(n)] for i in range(n)])


def largest(M):
    assert all(x.rad() < 2.0**-100 * max(1, abs(x.mid())) for x in M.entries())
    return max(float(abs(x.mid())) for x in M.entries())


def hat(x, y, z):
    return arb_mat([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def matrix(form, n, numbers):
    x = [arb(value) for value in numbers]
    if form in ("skew", "matrix"):
        return arb_mat(n, n, x)
    if form.startswith("quat"):
        w, *v = x if form == "quat-wxyz" else x[3:] + x[:3]
        return identity(3) * (w * w + sum(c * c for c in v)) + hat(*v) * 2 * w + hat(*v) * hat(*v) * 2
    if form == "rotvec":
        return hat(*x)
    if form in ("axis-angle", "angle-axis"):
        return hat(*x[:3]) * x[3] if form == "axis-angle" else hat(*x[1:]) * x[0]
    S = arb_mat(n, n)
    for (i, j), value in zip(_planes(n), [-x[0]] if form == "angle" else x, strict=True):
        S[i, j], S[j, i] = value, -value
    return S


def derivative(A, B, C):
    """The upper right block of exp([[A, B], [0, C]])."""
    n = A.nrows()
    rows = [a + b for a, b in zip(A.tolist(), B.tolist(), strict=True)] + [[0] * n + c for c in C.tolist()]
    return arb_mat([row[n:] for row in arb_mat(rows).exp().tolist()[:n]])


def right_jacobian(S):
    return derivative(-S, identity(3), arb_mat(3, 3))


def worst(setup, arguments, answer):
    """(ratio, error, check) for the worst gating check. Conventions that transpose or use degrees aren't needed."""
    assert not setup.conventions.transposed
    assert not setup.conventions.degrees
    if not all(x is not None and math.isfinite(x) for x in answer):
        return math.inf, math.inf, "nan"
    with flint.ctx.workprec(400):
        errors = _MEASURES[setup.operation](setup, list(arguments), list(answer))
        return max((float(error / unit), float(error), check) for check, (error, unit) in errors.items())


def assert_is_input(setup, arguments):
    with flint.ctx.workprec(400):
        if setup.operation.startswith("log"):
            R, _, u = _rotation(setup, list(arguments))
            assert u < 32 * EPSILON[setup.dtype]
            assert R.det() > 0
        else:
            S, theta, _ = _skew(setup, list(arguments))
            assert theta <= 100
            assert largest(S + S.transpose()) == 0


def _planes(n):
    return [(i, j) for j in range(n) for i in range(j)]


def _floats(M):
    return np.array([[float(x) for x in row] for row in M.tolist()])


def _skew(setup, arguments):
    S = matrix(setup.conventions.tangent, setup.dim, arguments)
    theta = math.hypot(*_floats(S).ravel()) / math.sqrt(2)
    return S, theta, EPSILON[setup.dtype] * max(1, theta)


def _rotation(setup, arguments):
    R = matrix(setup.conventions.rotation, setup.dim, arguments)
    theta = np.linalg.norm(np.angle(np.linalg.eigvals(_floats(R)))) / math.sqrt(2)
    return R, theta, max(EPSILON[setup.dtype], largest(R.transpose() * R - identity(setup.dim)))


def _exp(setup, arguments, answer):
    S, _, unit = _skew(setup, arguments)
    return {"accuracy": (largest(matrix(setup.conventions.rotation, setup.dim, answer) - S.exp()), unit)}


def _log(setup, arguments, answer):
    R, theta, u = _rotation(setup, arguments)
    given = matrix(setup.conventions.tangent, setup.dim, answer)
    S = (given - given.transpose()) / 2
    if setup.conventions.any_branch:
        theta = max(theta, np.linalg.norm(_floats(S)) / math.sqrt(2))
    unit = u * max(1, theta)
    errors = {"backward-error": (largest(S.exp() - R), unit), "skewness": (largest(given - S), unit)}
    if not setup.conventions.any_branch:
        errors["branch"] = (max(0.0, np.linalg.norm(_floats(S), 2) - math.pi), math.pi * u)
    return errors


def _factor(setup, arguments, answer):
    (S, theta, _), n, epsilon = _skew(setup, arguments), setup.dim, EPSILON[setup.dtype]
    B, P = arb_mat(n, n), arb_mat(n, n, answer[n // 2 :])
    for k, angle in enumerate(answer[: n // 2]):
        B[2 * k, 2 * k + 1], B[2 * k + 1, 2 * k] = angle, -angle
    return {
        "residual": (largest(P * B * P.transpose() - S), max(epsilon * theta, _SMALLEST[setup.dtype])),
        "orthogonality": (largest(P.transpose() * P - identity(n)), epsilon),
    }


def _jacobian(setup, arguments, answer):
    S, _, unit = _skew(setup, arguments)
    J = right_jacobian(S if setup.conventions.side == "right" else -S)
    return {"accuracy": (largest(arb_mat(3, 3, answer) - J), unit)}


def _rotations(setup, arguments, count):
    """The first `count` arguments, and u."""
    size = {"matrix": 9, "rotvec": 3}.get(setup.conventions.rotation, 4)
    found = [rotation(setup, arguments[k * size : (k + 1) * size]) for k in range(count)]
    return found, max(EPSILON[setup.dtype], *(largest(R.transpose() * R - identity(3)) for R in found))


def rotation(setup, numbers):
    form = setup.conventions.rotation
    R = matrix(form, setup.dim, numbers)
    return R if form == "matrix" or form.startswith("quat") else R.exp()


def _angle(R):
    """By the chord to the identity, or to a half turn, whichever is shorter."""
    chord = (sum(x * x for x in (R - identity(3)).entries()) / 8).mid().sqrt()
    if chord < 0.7:
        return 2 * chord.asin()
    sine = (sum(x * x for x in (R - R.transpose()).entries()) / 8).mid().sqrt()
    return arb.atan2(sine, (R.trace() - 1) / 2)


def _distance(setup, arguments, answer):
    rotations, u = _rotations(setup, arguments, setup.conventions.arity)
    theta = _angle(rotations[0].transpose() * rotations[1] if len(rotations) == 2 else rotations[0])
    return {"accuracy": (abs(answer[0] - theta), u * max(1, float(theta)))}


def _change(form, n, answer, velocity):
    """Of the output's matrix, for this velocity of the input."""
    size = len(answer) // (len(velocity) + 1)
    change = (arb_mat(size, len(velocity), answer[size:]) * arb_mat([[x] for x in velocity])).entries()
    step = arb(2) ** -150
    moved = [value + step * x for value, x in zip(answer[:size], change, strict=True)]
    return (matrix(form, n, moved) - matrix(form, n, answer[:size])) / step


def _exp_grad(setup, arguments, answer):
    (S, _, unit), n, tangent = _skew(setup, arguments), setup.dim, setup.conventions.tangent
    errors = []
    for velocity in np.eye(n * (n - 1) // 2).tolist():
        E = matrix("entries" if tangent == "skew" else tangent, n, velocity)
        actual = _change(setup.conventions.rotation, n, answer, E.entries() if tangent == "skew" else velocity)
        errors.append(largest(actual - derivative(S, E, S)))
    return {"derivative": (max(errors), unit)}


def _log_grad(setup, arguments, answer):
    (R, theta, u), form = _rotation(setup, arguments), setup.conventions.rotation
    if math.pi - theta <= 32 * math.pi * u:
        return {"derivative": (0.0, 1.0)}
    inverse = right_jacobian(_true_log(R)).inv()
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


def _true_log(R):
    """That of the nearest rotation, whose skew part is sin θ times the axis."""
    for _ in range(7):
        R = ((R + R.inv().transpose()) / 2).mid()
    K = (R - R.transpose()) / 2
    sine = (sum(x * x for x in K.entries()) / 2).mid().sqrt()
    return K if sine < 1e-60 and R.trace() > 0 else (K * (arb.atan2(sine, (R.trace() - 1) / 2) / sine)).mid()


_MEASURES = {
    "exp": _exp,
    "log": _log,
    "factor": _factor,
    "jacobian": _jacobian,
    "distance": _distance,
    "exp-grad": _exp_grad,
    "log-grad": _log_grad,
}
