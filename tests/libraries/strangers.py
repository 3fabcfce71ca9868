"""Sound functions whose names claim an operation, in conventions that rotconform lacks. They are model-written."""

import numpy as np

from rotconform import reference


def rotate_vector(axis_and_angle, v):
    """The four numbers are a unit axis and then an angle."""
    *axis, angle = np.reshape(axis_and_angle, 4)
    across = np.cross(axis, np.reshape(v, 3))
    return v + np.sin(angle) * across + (1 - np.cos(angle)) * np.cross(axis, across)


def rotate_point(point, centre, angle):
    """It turns about the vertical through a centre."""
    turn = reference.exp(reference.from_rotvec([0, 0, float(angle)]))
    return np.reshape(centre, 3) + turn @ (np.reshape(point, 3) - centre)


def random_so3():
    """An element of the Lie algebra."""
    return reference.from_rotvec(np.random.standard_normal(3))  # noqa: NPY002
