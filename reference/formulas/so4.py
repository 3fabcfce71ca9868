"""Rotations in 4D, by way of the two unit quaternions of x → left·x·right, where a point is (w, x, y, z)."""

from .quaternions import (
    direction_and_length,
    dot,
    normalised,
    quaternion_between,
    quaternion_exp,
    unit_from_rows,
    with_sign,
)
from .scalars import Entries, Matrix4, Quaternion, Real, Vector, atan2, where, zeros_like
from .series import angle_over_sine, root
from .so3 import turned_by_share


def pair_from_entries(entries: Entries) -> tuple[Quaternion, Quaternion]:
    """Returns the two quaternions of exp(S). This equals Eberly's (86), but has no special case at δ = 0 or ρ = 0."""
    a, b, c, d, e, f = entries
    # S is the sum of two isoclinic matrices (128), which commute. One multiplies from the left, one from the right.
    left_half = (-a / 2 - f / 2, e / 2 - b / 2, -c / 2 - d / 2)
    right_half = (f / 2 - a / 2, -b / 2 - e / 2, c / 2 - d / 2)
    left = quaternion_exp(left_half)
    right = quaternion_exp(right_half)
    return left, right


def entries_from_pair(left: Quaternion, right: Quaternion) -> Entries:
    """Returns (a, b, c, d, e, f) of the logarithm whose angles α and β are at most π."""
    left_rotvec, right_rotvec = rotvecs_from_pair(left, right)
    lx, ly, lz = left_rotvec
    rx, ry, rz = right_rotvec
    return (-(lx + rx) / 2, -(ly + ry) / 2, (rz - lz) / 2, -(lz + rz) / 2, (ly - ry) / 2, (rx - lx) / 2)


def rotvecs_from_pair(left: Quaternion, right: Quaternion) -> tuple[Vector, Vector]:
    """Returns twice the logarithm of each quaternion, the short way for the two together."""
    left_sine = root(left[1] * left[1] + left[2] * left[2] + left[3] * left[3])
    right_sine = root(right[1] * right[1] + right[2] * right[2] + right[3] * right[3])
    # Negating both keeps the rotation. β is the sum of their angles φ and ψ, so it is below π where this is positive.
    # It is cos φ + cos ψ + sin(φ + ψ): the cosines alone cancel near −I, and the sine alone is 0 at I.
    sign = left[0] * (1 + right_sine) + right[0] * (1 + left_sine)
    short_left = with_sign(left, sign)
    short_right = with_sign(right, sign)
    left_rotvec = long_rotvec(short_left)
    right_rotvec = long_rotvec(short_right)
    return left_rotvec, right_rotvec


def long_rotvec(q: Quaternion) -> Vector:
    """Returns twice the logarithm of a unit quaternion, whose sign counts. Its length is at most 2π."""
    w, x, y, z = q
    # Near −1 the angle isn't small though its sine is, so the axis is found by itself.
    acute = w > 0
    # Each side gets operands that are safe for it, since a NaN of the other side would get into derivatives.
    near_w = where(acute, w, 1)
    far_x = where(acute, 1, x)
    scale = 2 * angle_over_sine(x * x + y * y + z * z, near_w)
    vector = (far_x, y, z)
    axis, sine = direction_and_length(vector)
    angle = 2 * atan2(sine, w)
    return (
        where(acute, scale * x, angle * axis[0]),
        where(acute, scale * y, angle * axis[1]),
        where(acute, scale * z, angle * axis[2]),
    )


def matrix_from_pair(left: Quaternion, right: Quaternion) -> Matrix4:
    """Returns the matrix of x → left·x·right."""
    lw, lx, ly, lz = left
    rw, rx, ry, rz = right
    return (
        lw * rw - lx * rx - ly * ry - lz * rz, -lw * rx - lx * rw + ly * rz - lz * ry,
        -lw * ry - lx * rz - ly * rw + lz * rx, -lw * rz + lx * ry - ly * rx - lz * rw,
        lw * rx + lx * rw + ly * rz - lz * ry, lw * rw - lx * rx + ly * ry + lz * rz,
        lw * rz - lx * ry - ly * rx - lz * rw, -lw * ry - lx * rz + ly * rw - lz * rx,
        lw * ry - lx * rz + ly * rw + lz * rx, -lw * rz - lx * ry - ly * rx + lz * rw,
        lw * rw + lx * rx - ly * ry + lz * rz, lw * rx - lx * rw - ly * rz - lz * ry,
        lw * rz + lx * ry - ly * rx + lz * rw, lw * ry - lx * rz - ly * rw - lz * rx,
        -lw * rx + lx * rw - ly * rz - lz * ry, lw * rw + lx * rx + ly * ry - lz * rz,
    )  # fmt: skip


def pair_from_matrix(R: Matrix4) -> tuple[Quaternion, Quaternion]:
    """Returns the two unit quaternions of a rotation matrix. Their two w sum to 0 or more."""
    r00, r01, r02, r03, r10, r11, r12, r13, r20, r21, r22, r23, r30, r31, r32, r33 = R
    # These are the right quaternion times 4w, 4x, 4y and 4z of the left one.
    by_w = (r00 + r11 + r22 + r33, r10 - r01 + r23 - r32, r20 - r02 + r31 - r13, r30 - r03 + r12 - r21)
    by_x = (r10 - r01 + r32 - r23, r22 + r33 - r00 - r11, r03 + r30 - r12 - r21, -r02 - r20 - r13 - r31)
    by_y = (r20 - r02 + r13 - r31, -r03 - r30 - r12 - r21, r11 + r33 - r00 - r22, r01 + r10 - r23 - r32)
    by_z = (r30 - r03 + r21 - r12, r02 + r20 - r13 - r31, -r01 - r10 - r23 - r32, r11 + r22 - r00 - r33)
    unit_right = unit_from_rows(by_w, by_x, by_y, by_z)
    # Taking the left one from the right one makes their signs agree.
    long_left = (dot(by_w, unit_right), dot(by_x, unit_right), dot(by_y, unit_right), dot(by_z, unit_right))
    unit_left = normalised(long_left)
    sign = unit_left[0] + unit_right[0]
    left = with_sign(unit_left, sign)
    right = with_sign(unit_right, sign)
    return left, right


def skew_from_entries(entries: Entries) -> Matrix4:
    """Returns the skew-symmetric matrix of Eberly's (61)."""
    a, b, c, d, e, f = entries
    zero = zeros_like(a)
    return (
        zero, a, b, d,
        -a, zero, c, e,
        -b, -c, zero, f,
        -d, -e, -f, zero,
    )  # fmt: skip


def pair_slerp(
    left0: Quaternion, right0: Quaternion, left1: Quaternion, right1: Quaternion, t: Real
) -> tuple[Quaternion, Quaternion]:
    """Returns the pair at a share t of the short way from one pair to another."""
    left_between = quaternion_between(left0, left1)
    right_between = quaternion_between(right0, right1)
    # If each quaternion went its own short way, the path could end at minus the goal.
    left_rotvec, right_rotvec = rotvecs_from_pair(left_between, right_between)
    left = turned_by_share(left0, left_rotvec, t)
    right = turned_by_share(right0, right_rotvec, t)
    return left, right


def pair_angle(left: Quaternion, right: Quaternion) -> Real:
    """Returns θ = √(α² + β²) of a pair's rotation."""
    a, b, c, d, e, f = entries_from_pair(left, right)
    return root(a * a + b * b + c * c + d * d + e * e + f * f)
