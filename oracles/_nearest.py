"""How near a rotation can come to a matrix."""

from typing import Any

import mpmath

from ._exact import Real, bits, matrix, square


def largest_trace(M: Any, digits: int = 50) -> Real:
    """The largest tr(RᵀM) of any rotation R: the sum of the singular values, with the least negated if det M < 0.

    The digits are relative to the largest singular value.
    """
    exact = square(M)
    # The root of a small eigenvalue has half as many digits.
    with mpmath.workprec(2 * bits(digits)):
        squares = mpmath.eigsy(matrix(exact.T @ exact), eigvals_only=True)
        least, *others = sorted(mpmath.sqrt(max(value, 0)) for value in squares)
        return mpmath.fsum(others) + (-least if mpmath.det(matrix(exact)) < 0 else least)
