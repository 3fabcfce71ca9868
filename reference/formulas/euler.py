"""Euler angles. Every sequence is XYZ or XYX, in axes that are renamed."""

from .scalars import Matrix3, Quaternion, Real, Vector, atan2, cos, detach, sin, where, zeros_like


def about_x(angle: Real) -> Quaternion:
    """Returns the quaternion of a turn about the x axis."""
    zero = zeros_like(angle)
    return (cos(angle / 2), sin(angle / 2), zero, zero)


def about_y(angle: Real) -> Quaternion:
    """Returns the quaternion of a turn about the y axis."""
    zero = zeros_like(angle)
    return (cos(angle / 2), zero, sin(angle / 2), zero)


def about_z(angle: Real) -> Quaternion:
    """Returns the quaternion of a turn about the z axis."""
    zero = zeros_like(angle)
    return (cos(angle / 2), zero, zero, sin(angle / 2))


def safe_atan2(y: Real, x: Real) -> Real:
    """Returns atan2(y, x), with a finite derivative however small both are. At (0, 0) it is 0."""
    size = detach(abs(x) + abs(y))
    # Scaling first keeps the derivative's x² + y² from underflow.
    scale = where(size == 0, 1, size)
    return atan2(y / scale, where(size == 0, 1, x / scale))


def xyz_angles(R: Matrix3) -> Vector:
    """Returns the angles of R = X(first)·Y(middle)·Z(last). The middle one is from −π/2 to π/2."""
    _, _, r02, r10, r11, r12, r20, r21, r22 = R
    first = safe_atan2(-r12, r22)
    # Near gimbal lock the first angle is mostly rounding error. The other two are read from X(−first)·R,
    # so they make up for that error, and no threshold is needed.
    cosine = cos(first)
    sine = sin(first)
    middle = atan2(r02, cosine * r22 - sine * r12)
    last = atan2(cosine * r10 + sine * r20, cosine * r11 + sine * r21)
    return (first, middle, last)


def xyx_angles(R: Matrix3) -> Vector:
    """Returns the angles of R = X(first)·Y(middle)·X(last). The middle one is from 0 to π."""
    r00, _, _, r10, r11, r12, r20, r21, r22 = R
    first = safe_atan2(r10, -r20)
    # Near gimbal lock the first angle is mostly rounding error. The other two are read from X(−first)·R,
    # so they make up for that error, and no threshold is needed.
    cosine = cos(first)
    sine = sin(first)
    middle = atan2(abs(sine * r10 - cosine * r20), r00)
    last = atan2(-cosine * r12 - sine * r22, cosine * r11 + sine * r21)
    return (first, middle, last)
