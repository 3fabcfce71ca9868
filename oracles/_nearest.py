"""How near a rotation can come to a matrix."""

from typing import Any

import mpmath

from ._exact import Real, bits, matrix, square
from ._polynomials import characteristic_polynomial


def largest_trace(M: Any, digits: int = 50) -> Real:
    """The largest tr(RᵀM) of any rotation R: the sum of the singular values, with the least negated if det M < 0.

    The digits are relative to the largest singular value.
    """
    exact = square(M)
    # The constant term is det M, exactly. mpmath 1.3's own det breaks on some singular matrices.
    is_mirrored = characteristic_polynomial(exact)[0] < 0
    # The root of a small eigenvalue has half as many digits.
    with mpmath.workprec(2 * bits(digits)):
        squares = mpmath.eigsy(matrix(exact.T @ exact), eigvals_only=True)
        least, *others = sorted(mpmath.sqrt(max(value, 0)) for value in squares)
        return mpmath.fsum(others) + (-least if is_mirrored else least)
