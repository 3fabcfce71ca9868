"""convert, and the angle between two vectors."""

import math

import numpy as np
from flint import arb, arb_mat

from . import motions, products
from .balls import EPSILON, SMALLEST, block, defect, floats, largest, matrix, radian, two_axes

_TURNS = ("rotvec", "axis-angle", "angle-axis")


def sides(setup):
    """The setups in whose own forms a conversion's input and its answer are written."""
    conventions = setup.conventions
    takes_a_matrix = conventions.rotation == "matrix" and conventions.pose not in ("xy-angle", "t-euler")
    given = setup.but(transposed=conventions.transposed and takes_a_matrix)
    transposed = conventions.transposed and not takes_a_matrix
    return given, setup.but(rotation=conventions.to, pose=conventions.to_pose, transposed=transposed)


def difference(setup, arguments, answer):
    given, answered = sides(setup)
    return products.element(answered, answer) - products.element(given, arguments)


def theta_and_sine(setup, arguments):
    form = setup.conventions.rotation
    if form in ("mrp", "gibbs"):
        return (4 if form == "mrp" else 2) * math.atan(math.hypot(*arguments)), 1.0
    if form in _TURNS:
        return math.hypot(*floats(matrix(form, 3, arguments)).ravel()) / math.sqrt(2), 1.0
    n = setup.dim
    R = floats(products.element(sides(setup)[0], arguments))[:n, :n]
    theta = math.atan2(np.linalg.norm(R - R.T) / math.sqrt(2), np.trace(R) - n + 2)
    if form != "two-axes":
        return theta, 1.0
    return theta, math.sin(float(between(*(axis.entries() for axis in two_axes(setup, arguments)))))


def _convert(setup, arguments, answer):
    n, epsilon = setup.dim, EPSILON[setup.dtype]
    given, answered = sides(setup)
    T, error = products.element(given, arguments), difference(setup, arguments, answer)
    theta, sine = theta_and_sine(setup, arguments)
    u = max(epsilon, defect(block(T, range(n), range(n))))
    found = {"accuracy": (largest(block(error, range(n), range(n))), u * max(1, theta) / sine)}
    if setup.conventions.pose:
        length = math.hypot(*floats(motions.pose(given, arguments))[:n, n])
        found["translation"] = largest(block(error, range(n), [n])), max(epsilon * length, SMALLEST[setup.dtype])
        found["last-row"] = largest(block(error, [n], range(n + 1))), epsilon
    if setup.conventions.rotation == "two-axes":
        found["orthogonality"] = defect(block(products.element(answered, answer), range(n), range(n))), epsilon
    return found


def between(a, b):
    a, b = ([arb(x) for x in vector] for vector in (a, b))
    wedge = sum((a[i] * b[j] - a[j] * b[i]) ** 2 for j in range(len(a)) for i in range(j)).mid()
    return arb.atan2(wedge.sqrt(), sum(x * y for x, y in zip(a, b, strict=True)).mid())


def angle_error(setup, arguments, answer):
    return arb_mat([[answer[0] * radian(setup) - between(arguments[: setup.dim], arguments[setup.dim :])]])


MEASURES = {
    "convert": _convert,
    "angle": lambda setup, x, y: {"accuracy": (largest(angle_error(setup, x, y)), EPSILON[setup.dtype])},
}
