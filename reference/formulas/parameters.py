"""Further ways to write a 3D rotation: modified Rodrigues parameters, a Gibbs vector, and two of its axes."""

from .quaternions import direction_and_length, normalised, with_sign
from .scalars import Matrix3, Quaternion, Real, Vector, atan2, zeros_like
from .series import root


def quaternion_from_mrp(mrp: Vector) -> Quaternion:
    """Returns the unit quaternion of tan(θ/4)·axis. A shadow, which is longer than 1, gives its negative."""
    x, y, z = mrp
    square = x * x + y * y + z * z
    scale = 2 / (1 + square)
    return ((1 - square) / (1 + square), scale * x, scale * y, scale * z)


def mrp_from_quaternion(q: Quaternion) -> Vector:
    """Returns tan(θ/4)·axis, with a length of at most 1."""
    # With w ≥ 0 the divisor can't cancel.
    w, x, y, z = with_sign(q, q[0])
    return (x / (1 + w), y / (1 + w), z / (1 + w))


def quaternion_from_gibbs(gibbs: Vector) -> Quaternion:
    """Returns the unit quaternion of tan(θ/2)·axis."""
    x, y, z = gibbs
    q = (zeros_like(x) + 1, x, y, z)
    return normalised(q)


def gibbs_from_quaternion(q: Quaternion) -> Vector:
    """Returns tan(θ/2)·axis. A half turn has none, and gives a division by zero."""
    w, x, y, z = q
    return (x / w, y / w, z / w)


def cross(a: Vector, b: Vector) -> Vector:
    """Returns a × b."""
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def matrix_from_two_axes(first: Vector, second: Vector) -> Matrix3:
    """Returns the rotation whose first two columns are these vectors, made orthonormal by Gram-Schmidt."""
    x, _first_length = direction_and_length(first)
    toward, _second_length = direction_and_length(second)
    # Where the two are nearly parallel this cancels, and is no longer across x. Its product with x still is.
    normal = cross(x, toward)
    across = cross(normal, x)
    y, _sine = direction_and_length(across)
    z = cross(x, y)
    return (
        x[0], y[0], z[0],
        x[1], y[1], z[1],
        x[2], y[2], z[2],
    )  # fmt: skip


def angle_between_vectors(a: Vector, b: Vector) -> Real:
    """Returns the angle between two vectors, from 0 to π."""
    start, _length_a = direction_and_length(a)
    goal, _length_b = direction_and_length(b)
    x, y, z = cross(start, goal)
    # The cosine alone would lose half its digits near 0 and π.
    return atan2(root(x * x + y * y + z * z), start[0] * goal[0] + start[1] * goal[1] + start[2] * goal[2])
