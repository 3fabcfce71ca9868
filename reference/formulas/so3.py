"""Rotations of space, by way of their unit quaternion."""

from .quaternions import (
    direction_and_length,
    normalised,
    product,
    quaternion_between,
    quaternion_exp,
    unit_from_rows,
    with_sign,
)
from .scalars import Matrix3, Quaternion, Real, Vector, atan2, where, zeros_like
from .series import angle_over_sine, root

# A square that is below rounding in float64, and still a normal number in float32.
NEGLIGIBLE_SQUARE = 1e-34


def quaternion_from_rotvec(rotvec: Vector) -> Quaternion:
    """Returns the unit quaternion of a rotation vector."""
    half = (rotvec[0] / 2, rotvec[1] / 2, rotvec[2] / 2)
    return quaternion_exp(half)


def rotvec_from_quaternion(q: Quaternion) -> Vector:
    """Returns the rotation vector of a quaternion, with an angle of at most π."""
    # q and −q are one rotation, and the one with w ≥ 0 goes the short way.
    w, x, y, z = with_sign(q, q[0])
    scale = 2 * angle_over_sine(x * x + y * y + z * z, w)
    return (scale * x, scale * y, scale * z)


def matrix_from_quaternion(q: Quaternion) -> Matrix3:
    """Returns the rotation matrix of a quaternion. This is Rodrigues' formula, Eberly's (54), in half angles."""
    w, x, y, z = q
    # Dividing by |q|² keeps the matrix orthogonal, whatever the length of q.
    s = 2 / (w * w + x * x + y * y + z * z)
    return (
        1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y),
        s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x),
        s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y),
    )  # fmt: skip


def quaternion_from_matrix(R: Matrix3) -> Quaternion:
    """Returns the unit quaternion of a rotation matrix, with w ≥ 0, by Shepperd's method."""
    r00, r01, r02, r10, r11, r12, r20, r21, r22 = R
    # These are q times 4w, 4x, 4y and 4z.
    by_w = (1 + r00 + r11 + r22, r21 - r12, r02 - r20, r10 - r01)
    by_x = (r21 - r12, 1 + r00 - r11 - r22, r01 + r10, r02 + r20)
    by_y = (r02 - r20, r01 + r10, 1 - r00 + r11 - r22, r12 + r21)
    by_z = (r10 - r01, r02 + r20, r12 + r21, 1 - r00 - r11 + r22)
    q = unit_from_rows(by_w, by_x, by_y, by_z)
    return with_sign(q, q[0])


def skew_from_rotvec(rotvec: Vector) -> Matrix3:
    """Returns the S for which S·x = rotvec × x."""
    x, y, z = rotvec
    zero = zeros_like(x)
    return (
        zero, -z, y,
        z, zero, -x,
        -y, x, zero,
    )  # fmt: skip


def rotvec_from_axis_angle(axis: Vector, angle: Real) -> Vector:
    """Returns the rotation vector of an angle about an axis of any length. A zero axis gives no turn."""
    direction, length = direction_and_length(axis)
    turn = where(length == 0, 0, angle)
    return (turn * direction[0], turn * direction[1], turn * direction[2])


def turned_by_share(start: Quaternion, rotvec: Vector, t: Real) -> Quaternion:
    """Returns start·exp(t·rotvec)."""
    share = (t * rotvec[0], t * rotvec[1], t * rotvec[2])
    turn = quaternion_from_rotvec(share)
    return product(start, turn)


def quaternion_slerp(q0: Quaternion, q1: Quaternion, t: Real) -> Quaternion:
    """Returns q0·exp(t·log(q0⁻¹·q1)). Unlike a ratio of sines, that needs no threshold where the two are close."""
    between = quaternion_between(q0, q1)
    rotvec = rotvec_from_quaternion(between)
    return turned_by_share(q0, rotvec, t)


def quaternion_angle(q: Quaternion) -> Real:
    """Returns the angle of a quaternion's rotation, from 0 to π."""
    w, x, y, z = q
    # An arccosine of w would lose half its digits at small angles.
    return 2 * atan2(root(x * x + y * y + z * z), abs(w))


def quaternion_aligning(a: Vector, b: Vector) -> Quaternion:
    """Returns the shortest turn from the direction of a to that of b."""
    start, _length_a = direction_and_length(a)
    goal, _length_b = direction_and_length(b)
    x, y, z = start
    # Near opposite, 1 + a·b and a × b cancel. The sum h is exact there, and they equal |h|²/2 and a × h.
    hx = x + goal[0]
    hy = y + goal[1]
    hz = z + goal[2]
    h2 = hx * hx + hy * hy + hz * hz
    normal = (y * hz - z * hy, z * hx - x * hz, x * hy - y * hx)
    normal2 = normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]
    # A short h lies across a, unless it is only the rounding of the two lengths. Then any half turn across a will do.
    opposite = (h2 < 1) & (4 * normal2 < h2 + NEGLIGIBLE_SQUARE)
    across = perpendicular(start)
    q = (
        where(opposite, 0, h2 / 2),
        where(opposite, across[0], normal[0]),
        where(opposite, across[1], normal[1]),
        where(opposite, across[2], normal[2]),
    )
    return normalised(q)


def perpendicular(v: Vector) -> Vector:
    """Returns a vector across the unit vector v, at least √½ long."""
    x, y, z = v
    in_xy = abs(x) > abs(z)
    return (where(in_xy, -y, 0), where(in_xy, x, -z), where(in_xy, 0, y))
