"""Rows of numbers as Arb's matrices."""

import math

import numpy as np
from flint import arb, arb_mat

from .algebras import of_a_pair, of_a_rotor, of_planes

EPSILON = {"float64": 2.0**-52, "float32": 2.0**-23, "float16": 2.0**-10, "bfloat16": 2.0**-7}
SMALLEST = {"float64": 2.0**-1022, "float32": 2.0**-126, "float16": 2.0**-14, "bfloat16": 2.0**-126}
LIMITS = {"float64": 32, "float32": 32, "float16": 8, "bfloat16": 8}


def identity(n):
    return arb_mat([[int(i == j) for j in range(n)] for i in range(n)])


def largest(M):
    assert all(x.rad() < 2.0**-100 * max(1, abs(x.mid())) for x in M.entries())
    return max(float(abs(x.mid())) for x in M.entries())


def block(M, rows, columns):
    return arb_mat([[M[i, j] for j in columns] for i in rows])


def hat(x, y, z):
    return arb_mat([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def matrix(form, n, numbers):
    x = [arb(value) for value in numbers]
    if form == "matrix" and len(x) > n * n:  # inside a homogeneous one
        return block(arb_mat(n + 1, n + 1, x), range(n), range(n))
    if form in ("skew", "matrix"):
        return arb_mat(n, n, x)
    if form.startswith("quat"):
        w, *v = x if form == "quat-wxyz" else x[3:] + x[:3]
        return identity(3) * (w * w + sum(c * c for c in v)) + hat(*v) * 2 * w + hat(*v) * hat(*v) * 2
    if form == "rotvec":
        return hat(*x)
    if form in ("axis-angle", "angle-axis"):
        *axis, angle = x if form == "axis-angle" else x[1:] + x[:1]
        return hat(*axis) * angle / (sum(c * c for c in axis).sqrt() if any(c != 0 for c in axis) else 1)
    S = arb_mat(n, n)
    for (i, j), value in zip(planes(n), [-x[0]] if form == "angle" else x, strict=True):
        S[i, j], S[j, i] = value, -value
    return S


def derivative(A, B, C):
    """The upper right block of exp([[A, B], [0, C]])."""
    n = A.nrows()
    rows = [a + b for a, b in zip(A.tolist(), B.tolist(), strict=True)] + [[0] * n + c for c in C.tolist()]
    return arb_mat([row[n:] for row in arb_mat(rows).exp().tolist()[:n]])


def right_jacobian(S):
    return derivative(-S, identity(3), arb_mat(3, 3))


def planes(n):
    return [(i, j) for j in range(n) for i in range(j)]


def floats(M):
    return np.array([[float(x) for x in row] for row in M.tolist()])


def skew(setup, numbers):
    form = setup.conventions.tangent
    return of_planes(setup, numbers) if form == "planes" else matrix(form, setup.dim, numbers) * radian(setup)


def given_skew(setup, arguments):
    S = skew(setup, arguments)
    theta = math.hypot(*floats(S).ravel()) / math.sqrt(2)
    return S, theta, EPSILON[setup.dtype] * max(1, theta)


def given_rotation(setup, arguments):
    R = rotation(setup, arguments)
    theta = np.linalg.norm(np.angle(np.linalg.eigvals(floats(R)))) / math.sqrt(2)
    return R, theta, max(EPSILON[setup.dtype], largest(R.transpose() * R - identity(setup.dim)))


def given_rotations(setup, arguments, count):
    """The first `count` arguments, and u."""
    size = rotation_size(setup)
    found = [rotation(setup, arguments[k * size : (k + 1) * size]) for k in range(count)]
    return found, max(EPSILON[setup.dtype], *map(defect, found))


def rotation_size(setup):
    sizes = {"matrix": (setup.dim + setup.conventions.homogeneous) ** 2, "rotvec": 3, "mrp": 3, "quat-pair": 8}
    return (sizes | {"rotor": 2 ** (setup.dim - 1)}).get(setup.conventions.rotation, 4)


def rotation(setup, numbers, form=None, *, may_transpose=True):
    form = form or setup.conventions.rotation
    if form in ("quat-pair", "rotor"):
        R = (of_a_rotor if form == "rotor" else of_a_pair)(setup, numbers)
    elif form in ("mrp", "gibbs"):
        K = hat(*map(arb, numbers))
        cayley = (identity(3) - K).inv() * (identity(3) + K)
        R = cayley * cayley if form == "mrp" else cayley
    elif form == "two-axes":
        R = _frame(setup, numbers)
    else:
        R = matrix(form, setup.dim, numbers)
        R = R if form == "matrix" or form.startswith("quat") else R.exp()
    return R.transpose() if setup.conventions.transposed and may_transpose else R


def two_axes(setup, numbers):
    places = ((0, 2, 4), (1, 3, 5)) if setup.conventions.axes == "3x2" else ((0, 1, 2), (3, 4, 5))
    return [arb_mat(3, 1, [numbers[k] for k in own]) for own in places]


def _frame(setup, numbers):
    def unit(v):
        return v / (v.transpose() * v)[0, 0].sqrt()

    a, b = two_axes(setup, numbers)
    x = unit(a)
    y = unit(b - x * (x.transpose() * b))
    rows = arb_mat([one.entries() for one in (x, y, hat(*x.entries()) * y)])
    return rows if setup.conventions.axes in ("rows", "2x3", "rows-apart") else rows.transpose()


def of_angles(setup, angles):
    """The rotation, and the angles in radians."""
    R, e = identity(3), [x * radian(setup) for x in angles]
    for letter, angle in zip(setup.conventions.euler or "xyz", e, strict=True):
        turn = (hat(*(int(axis == letter.lower()) for axis in "xyz")) * angle).exp()
        R = R * turn if letter.isupper() else turn * R
    return R, [float(x) for x in e]


def defect(R):
    return largest(R.transpose() * R - identity(R.nrows()))


def radian(setup):
    return arb.pi() / 180 if setup.conventions.degrees else arb(1)
