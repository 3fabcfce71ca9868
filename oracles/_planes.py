"""The invariant planes of a rotation of any size, from the eigenvectors of its symmetric part."""

from typing import NamedTuple

import mpmath

from ._exact import Matrix, Rationals, Real, bits, matrix


class Spoke(NamedTuple):
    """A unit vector of an invariant plane, which the rotation takes to cos(angle)·start + sin(angle)·ahead."""

    angle: Real
    start: Matrix
    ahead: Matrix


def working_bits(digits: int) -> int:
    """A cosine shows the square of a distance to 0 or π, so two such planes are told apart at three times the bits."""
    return 3 * bits(digits)


def spokes(M: Rationals, digits: int) -> list[Spoke]:
    """An orthonormal basis of them for the rotation nearest to M, with the largest angles first. Each plane has two.

    Call it at `working_bits(digits)`.
    """
    R = _nearest_rotation(matrix(M))
    cosines, frame = mpmath.eigsy((R + R.T) / 2)
    images = (R - R.T) / 2 * frame
    negligible = mpmath.ldexp(1, -bits(digits))
    found: list[Spoke] = []
    for k in range(len(M)):
        sine = mpmath.norm(images[:, k])
        if sine > negligible:
            ahead = images[:, k] / sine
        elif cosines[k] < 0:
            # At a half turn the rotation shows no sense, so any pairing of these vectors is right.
            ahead = frame[:, k ^ 1] * (-1) ** k
        else:
            ahead = 0 * frame[:, k]
        found.append(Spoke(mpmath.atan2(sine, cosines[k]), frame[:, k], ahead))
    return found


def _nearest_rotation(M: Matrix) -> Matrix:
    """By the Newton-Schulz iteration, each step of which squares the defect."""
    while True:
        defect = M.T * M - mpmath.eye(M.rows)
        M = M - M * defect / 2
        if mpmath.mnorm(defect, 1) ** 2 < mpmath.eps:
            return M
