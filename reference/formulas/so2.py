"""Rotations of the plane, by way of their angle."""

from .scalars import Matrix2, Real, atan2, cos, sin, zeros_like


def matrix_from_angle(angle: Real) -> Matrix2:
    """Returns the rotation matrix of an angle: Eberly's (40)."""
    cosine = cos(angle)
    sine = sin(angle)
    return (
        cosine, -sine,
        sine, cosine,
    )  # fmt: skip


def angle_from_matrix(R: Matrix2) -> Real:
    """Returns the angle of a rotation matrix, from −π to π."""
    r00, r01, r10, r11 = R
    # The cosine alone would lose half its digits near 0 and π, and the sine alone near π/2.
    return atan2(r10 - r01, r00 + r11)


def skew_from_angle(angle: Real) -> Matrix2:
    """Returns the skew-symmetric matrix of an angle: Eberly's (37)."""
    zero = zeros_like(angle)
    return (
        zero, -angle,
        angle, zero,
    )  # fmt: skip


def angle_between(start: Real, end: Real) -> Real:
    """Returns the angle that leads the short way from one angle to another, from −π to π."""
    return atan2(sin(end - start), cos(end - start))
