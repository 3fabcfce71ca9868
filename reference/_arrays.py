"""Input checks, and array helpers that are safe from overflow and underflow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

EPSILON = float(np.finfo(np.float64).eps)
LARGEST = float(np.finfo(np.float64).max)


def as_real(values: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(values)
        real = array.real.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    if np.iscomplexobj(array):
        raise ValueError(f"{name} must be real, but it is complex")
    if not np.isfinite(real).all():
        raise ValueError(f"{name} must be finite, but it holds a NaN or an infinity")
    return real


def as_square(values: ArrayLike, name: str) -> Array:
    M = as_real(values, name)
    if M.ndim < 2 or M.shape[-1] != M.shape[-2] or M.shape[-1] < 2:
        raise ValueError(f"{name} must be square and at least 2×2, or a stack of such, but its shape is {M.shape}")
    return M


def as_vectors(values: ArrayLike, name: str, size: int) -> Array:
    vectors = as_real(values, name)
    if vectors.shape[-1:] != (size,):
        raise ValueError(f"{name} must have {size} components, or be a stack of such, but the shape is {vectors.shape}")
    return vectors


def as_direction(values: ArrayLike, name: str, size: int) -> Array:
    vectors = as_vectors(values, name, size)
    if not vectors.any(axis=-1).all():
        raise ValueError(f"{name} must not be zero")
    return direction(vectors)


def as_skew(values: ArrayLike) -> Array:
    """S in float64. Asymmetry at the level of rounding, as Q·S·Qᵀ leaves it, is averaged away."""
    S = as_square(values, "S")
    if np.array_equal(S, -transpose(S)):
        return S
    epsilon = 2.0**-23 if np.asarray(values).dtype == np.float32 else EPSILON
    asymmetry = largest(S / 2 + transpose(S) / 2)
    if (asymmetry > 8 * S.shape[-1] * epsilon * largest(S)).any():
        raise ValueError(f"S must be skew-symmetric, but (S + Sᵀ)/2 has an entry of size {asymmetry.max():.3g}")
    return S / 2 - transpose(S) / 2


def components(values: Array, axes: int = 1) -> Any:
    """Returns the numbers of the last axes as the flat tuple that a formula takes, each with the stack's shape."""
    stack = values.shape[:-axes]
    return tuple(np.moveaxis(values.reshape(*stack, math.prod(values.shape[-axes:])), -1, 0))


def as_vector(numbers: Sequence[Array]) -> Array:
    """Returns a formula's tuple along the last axis, with no −0."""
    return np.asarray(np.stack(numbers, axis=-1) + 0.0)


def as_matrix(numbers: Sequence[Array]) -> Array:
    n = math.isqrt(len(numbers))
    return as_vector(numbers).reshape(*np.shape(numbers[0]), n, n)


def transpose(M: Array) -> Array:
    return np.swapaxes(M, -1, -2)


def largest(M: Array) -> Array:
    return np.asarray(np.abs(M).max(axis=(-2, -1)))


def per_matrix(scalars: Array) -> Array:
    """One scalar for each matrix of a stack, shaped to multiply it."""
    return np.asarray(scalars)[..., None, None]


def length(vectors: Array) -> Array:
    return np.asarray(np.hypot.reduce(vectors, axis=-1, initial=0.0))


def direction(vectors: Array) -> Array:
    """Unit vectors. A zero vector, whose direction is free, gets the first axis."""
    # Scaling first keeps the quotient a unit vector when the entries are subnormal or near overflow.
    scaled = np.ldexp(vectors, -np.frexp(np.abs(vectors).max(axis=-1, keepdims=True))[1])
    scaled[..., 0] += ~scaled.any(axis=-1)
    return np.asarray(scaled / length(scaled)[..., None])


def reorthogonalised(P: Array) -> Array:
    """One Newton step towards the nearest orthogonal matrix."""
    return np.asarray(P - P @ (transpose(P) @ P - np.eye(P.shape[-1])) / 2)
