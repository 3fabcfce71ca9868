"""Linear difference equations with constant coefficients: section 1.5."""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np

from ._exact import bits, log2, matrix, rational, real, square
from ._polynomials import Polynomial, bits_to_separate_roots, distinct_roots, divide, squarefree


def solve_difference_equation(
    coefficients: Sequence[Any], initial: Sequence[Any], digits: int = 50
) -> Callable[[int], Any]:
    """The closed form (33), as a function k → xₖ, of p₀·xₖ + ... + pₙ·xₖ₊ₙ = 0 with x₀, ..., xₙ₋₁ given.

    The terms are numbers or square matrices, and roots may repeat.

    >>> fibonacci = solve_difference_equation([-1, -1, 1], [0, 1])
    >>> int(mpmath.nint(fibonacci(30)))
    832040
    """
    p = [rational(coefficient) for coefficient in coefficients]
    n = len(p) - 1
    if n < 1 or p[-1] == 0 or len(initial) != n:
        raise ValueError("an equation of degree n ≥ 1 needs n + 1 coefficients, the last not 0, and n initial terms")
    are_matrices = isinstance(initial[0], mpmath.matrix) or np.ndim(initial[0]) > 0
    precision = bits(digits) + n * (bits_to_separate_roots(p) + max(abs(log2(x / p[-1])) for x in p))
    with mpmath.workprec(precision):
        terms = [matrix(square(x)) if are_matrices else real(rational(x)) for x in initial]
        modes = _modes(p)
        weights = mpmath.matrix([[_mode(root, s, k) for root, s in modes] for k in range(n)]) ** -1

    def solution(k: int) -> Any:
        if k < 0:
            raise ValueError(f"k must not be negative, but it is {k}")
        with mpmath.workprec(precision):
            shares = mpmath.matrix([[_mode(root, s, k) for root, s in modes]]) * weights
            return sum((term * mpmath.re(shares[0, j]) for j, term in enumerate(terms)), terms[0] * 0)

    return solution


def _modes(p: Polynomial) -> list[tuple[Any, int]]:
    """(root, s) for each s below the root's multiplicity."""
    modes: list[tuple[Any, int]] = []
    s = 0
    while len(p) > 1:
        modes += [(root, s) for root in distinct_roots(p)]
        p, s = divide(p, squarefree(p))[0], s + 1
    return modes


def _mode(root: Any, s: int, k: int) -> Any:
    # kˢ·0ᵏ of (32) is identically zero for s > 0. A repeated zero root gives unit impulses instead.
    return int(k == s) if root == 0 else k**s * root**k
