"""Exact rational matrices, and the working precision that an input calls for."""

import math
import numbers
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath
import numpy as np
from numpy.typing import NDArray

Rationals: TypeAlias = NDArray[Any]  # an object array of Fractions
Matrix: TypeAlias = Any  # mpmath.matrix, which has no type hints
Real: TypeAlias = Any  # mpmath.mpf

MOST_DIGITS = 100_000
LARGEST_GENERAL_NORM = 10_000
_GUARD_BITS = 32
_FARTHEST_FROM_ORTHOGONAL = 0.07  # a few ε of bfloat16


def rational(value: Any) -> Fraction:
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, complex | np.complexfloating | mpmath.mpc):
        raise ValueError("the input must be real, but it is complex")
    if isinstance(value, str):
        return Fraction(value)
    if not isinstance(value, float | np.floating | mpmath.mpf):
        raise ValueError(f"the input must hold real numbers, not {type(value).__name__}")
    if isinstance(value, mpmath.mpf) and mpmath.isfinite(value):
        return int(mpmath.sign(value)) * abs(int(value.man)) * Fraction(2) ** int(value.exp)
    if not math.isfinite(value):
        raise ValueError("the input must be finite, but it holds a NaN or an infinity")
    return Fraction(*value.as_integer_ratio())


def square(M: Any) -> Rationals:
    array = np.array(M.tolist() if hasattr(M, "tolist") else M, dtype=object)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        raise ValueError(f"the matrix must be square, but its shape is {array.shape}")
    return np.array([[rational(x) for x in row] for row in array], dtype=object)


def vector(values: Any, size: int) -> Rationals:
    array = np.array(values.tolist() if hasattr(values, "tolist") else values, dtype=object)
    if array.shape not in ((size,), (size, 1)):
        raise ValueError(f"the vector must have {size} components, but its shape is {array.shape}")
    return np.array([rational(x) for x in array.ravel()], dtype=object)


def hat(components: Rationals) -> Rationals:
    x, y, z = components
    return np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]], dtype=object)


def is_skew(M: Rationals) -> bool:
    return bool((M == -M.T).all())


def skew(S: Any, dims: tuple[int, ...] | None = None) -> Rationals:
    M = square(S)
    if not is_skew(M):
        raise ValueError("S must be exactly skew-symmetric, but Sᵀ ≠ −S")
    if dims and len(M) not in dims:
        raise ValueError(f"this is defined for n in {dims}, but S is {len(M)}×{len(M)}")
    return M


def rotation(R: Any, dim: int | None = 3) -> Rationals:
    M = square(R)
    if dim not in (None, len(M)):
        raise ValueError(f"this needs a rotation in {dim}D, but R is {len(M)}×{len(M)}")
    rough = M.clip(-2, 2).astype(float)
    if np.abs(rough.T @ rough - np.eye(len(M))).max() > _FARTHEST_FROM_ORTHOGONAL or np.linalg.det(rough) < 0:
        raise ValueError("R is not a rotation: it is a reflection, or far from orthogonal")
    return M


def six_entries(S: Rationals) -> list[Fraction]:
    """(a, b, c, d, e, f) of an S up to 4D, with zeros for those it lacks."""
    entries = [S[i, j] for j in range(len(S)) for i in range(j)]
    return entries + [Fraction(0)] * (6 - len(entries))


def identity(n: int) -> Rationals:
    return np.array([[Fraction(i == j) for j in range(n)] for i in range(n)], dtype=object)


def inverse(M: Rationals) -> Rationals:
    n = len(M)
    rows = np.hstack([M, identity(n)])
    for k in range(n):
        pivot = next(i for i in range(k, n) if rows[i, k])
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] = rows[k] / rows[k, k]
        for i in set(range(n)) - {k}:
            rows[i] = rows[i] - rows[i, k] * rows[k]
    return rows[:, n:]


def norm(M: Rationals) -> Fraction:
    return Fraction(np.abs(M).sum(axis=1).max())


def log2(x: Fraction) -> int:
    """log₂|x| to within 1, and 0 for 0."""
    return x.numerator.bit_length() - x.denominator.bit_length() if x else 0


def bits(digits: int) -> int:
    if not isinstance(digits, numbers.Integral) or not 1 <= digits <= MOST_DIGITS:
        raise ValueError(f"digits must be a whole number from 1 to {MOST_DIGITS}, not {digits!r}")
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


def bits_for_exp(M: Rationals, digits: int) -> int:
    """A huge M costs bits in its angle, and a tiny one costs bits beside the 1s on the diagonal."""
    size = norm(M)
    needed = bits(digits) + abs(log2(size)) + 2 * len(M).bit_length()
    if is_skew(M):
        return needed
    if size > LARGEST_GENERAL_NORM:
        raise ValueError(f"a matrix that isn't skew-symmetric may have a norm of at most {LARGEST_GENERAL_NORM}")
    # Terms grow to e^‖M‖ while the answer may shrink to e^−‖M‖.
    return needed + math.ceil(3 * size)


def real(x: Fraction) -> Real:
    """x at the working precision."""
    return mpmath.mpf(x.numerator) / x.denominator


def matrix(M: Rationals) -> Matrix:
    return mpmath.matrix([[real(x) for x in row] for row in M])
