"""The algebra of vectors and quaternions, which 3D and 4D share."""

from .scalars import Quaternion, Real, Vector, detach, sqrt, where
from .series import cos_and_sinc

# An angle whose square is finite in float32, and whose last digit is many turns in float64.
HUGE_ANGLE = 1e18


def dot(p: Quaternion, q: Quaternion) -> Real:
    """Returns the dot product of two quaternions."""
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


def product(p: Quaternion, q: Quaternion) -> Quaternion:
    """Returns Hamilton's product p·q."""
    pw, px, py, pz = p
    qw, qx, qy, qz = q
    return (
        pw * qw - (px * qx + py * qy + pz * qz),
        (pw * qx + px * qw) + (py * qz - pz * qy),
        (pw * qy + py * qw) + (pz * qx - px * qz),
        (pw * qz + pz * qw) + (px * qy - py * qx),
    )


def quaternion_between(start: Quaternion, end: Quaternion) -> Quaternion:
    """Returns the q for which start·q = end, for unit quaternions."""
    w, x, y, z = start
    inverse = (w, -x, -y, -z)
    return product(inverse, end)


def normalised(q: Quaternion) -> Quaternion:
    """Returns q/|q|."""
    length = sqrt(dot(q, q))
    return (q[0] / length, q[1] / length, q[2] / length, q[3] / length)


def with_sign(q: Quaternion, sign: Real) -> Quaternion:
    """Returns −q if the sign is negative, and otherwise q."""
    w, x, y, z = q
    negative = sign < 0
    return (where(negative, -w, w), where(negative, -x, x), where(negative, -y, y), where(negative, -z, z))


def longer(p: Quaternion, q: Quaternion) -> Quaternion:
    """Returns the longer of two quaternions."""
    first = dot(p, p) >= dot(q, q)
    return (where(first, p[0], q[0]), where(first, p[1], q[1]), where(first, p[2], q[2]), where(first, p[3], q[3]))


def unit_from_rows(row0: Quaternion, row1: Quaternion, row2: Quaternion, row3: Quaternion) -> Quaternion:
    """Returns ±q, from four multiples of the unit quaternion q."""
    # Any of them may be mere rounding error, as at a half turn, but the longest can't be.
    upper = longer(row0, row1)
    lower = longer(row2, row3)
    longest = longer(upper, lower)
    return normalised(longest)


def capped(v: Vector) -> Vector:
    """Returns a vector of angles, shortened if its square could overflow."""
    size = abs(v[0]) + abs(v[1]) + abs(v[2])
    # Rounding has lost such an angle, so any other about the same axis is as right.
    huge = size > HUGE_ANGLE
    factor = HUGE_ANGLE / where(huge, size, HUGE_ANGLE)
    return (where(huge, factor * v[0], v[0]), where(huge, factor * v[1], v[1]), where(huge, factor * v[2], v[2]))


def quaternion_exp(v: Vector) -> Quaternion:
    """Returns (cos φ, sin φ·axis) of the vector φ·axis."""
    x, y, z = capped(v)
    cosine, sinc = cos_and_sinc(x * x + y * y + z * z)
    return (cosine, sinc * x, sinc * y, sinc * z)


def direction_and_length(v: Vector) -> tuple[Vector, Real]:
    """Returns v/|v| and |v|. The zero vector, whose direction is free, gets the first axis."""
    size = detach(abs(v[0]) + abs(v[1]) + abs(v[2]))
    # Scaling first keeps the squares from underflow. The answer doesn't depend on the scale.
    scale = where(size == 0, 1, size)
    x = where(size == 0, 1, v[0] / scale)
    y = v[1] / scale
    z = v[2] / scale
    norm = sqrt(x * x + y * y + z * z)
    direction = (x / norm, y / norm, z / norm)
    length = size * norm
    return direction, length
