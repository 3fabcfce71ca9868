"""Where a stack of inputs lies, in plain float64: good for scales and plots, never for a true value."""

import functools
import math
import sys

import numpy as np

from .. import reference
from .precision import Array

# The reference refuses a matrix that is a little further from orthogonal.
_TIDY_FROM = 9e-4


@functools.cache
def upper_triangle(n: int) -> tuple[Array, Array]:
    """(rows, columns) in the paper's order a, b, c, d, ..."""
    columns, rows = np.nonzero(np.tri(n, k=-1))
    return rows, columns


def skew_from_entries(entries: Array) -> Array:
    """(m, N) entries as (N, n, n) matrices. The cases stay contiguous, which is the fast layout for small n."""
    n = math.isqrt(2 * len(entries)) + 1
    rows, columns = upper_triangle(n)
    S = np.zeros((n, n, entries.shape[1]))
    S[rows, columns] = entries
    S[columns, rows] = 0.0 - entries
    return S.transpose(2, 0, 1)


def entries_of(S: Array) -> Array:
    return np.asarray(S.transpose(1, 2, 0)[upper_triangle(S.shape[-1])])


def norm(components: Array) -> Array:
    """Lengths along the first axis, safe from overflow and underflow."""
    with np.errstate(over="ignore", under="ignore"):
        size: Array = np.sqrt(np.einsum("i...,i...->...", components, components))
        risky = ~((size > 1e-140) & (size < 1e140))
        if risky.any():
            size[risky] = np.hypot.reduce(components[:, risky], axis=0, initial=0.0)
    return np.minimum(size, sys.float_info.max)


def largest_entry(M: Array) -> Array:
    """|M| for each case."""
    # With the cases last, NumPy runs along them, and not along each case's few entries.
    return np.asarray(np.maximum.reduce(np.abs(M.T, order="C"), axis=tuple(range(M.ndim - 1)), initial=0.0))


def tidied(R: Array) -> Array:
    """Returns the rotations, each replaced by the nearest true one if the reference would refuse it, as in 16 bits."""
    is_far = largest_entry(R.swapaxes(1, 2) @ R - np.eye(R.shape[-1])) > _TIDY_FROM
    return np.where(is_far[:, None, None], reference.project(R), R) if is_far.any() else R


def bordered(block: Array, column: Array, corner: float) -> Array:
    """[[block, column], [0, corner]], for stacks (N, n, n) and (N, n)."""
    M = np.zeros((len(block), block.shape[1] + 1, block.shape[1] + 1))
    M[:, :-1, :-1] = block
    M[:, :-1, -1] = column
    M[:, -1, -1] = corner
    return M


def isoclinic_halves(entries: Array) -> tuple[Array, Array]:
    """The (a, b, c) of the left- and right-isoclinic parts of 4D entries."""
    a, b, c, d, e, f = entries / 2
    return np.array([a + f, b - e, c + d]), np.array([a - f, b + e, c - d])


def from_isoclinic_halves(left: Array, right: Array) -> Array:
    x, y, z = left - right
    return np.concatenate([left + right, [z, -y, x]])


def skew_angles(S: Array) -> Array:
    """The angles of the invariant planes, ascending, with shape (n // 2, N)."""
    n = S.shape[-1]
    if n <= 3:
        return norm(entries_of(S))[None]
    if n == 4:
        left, right = map(norm, isoclinic_halves(entries_of(S)))
        return np.array([np.abs(left - right), left + right])
    return np.asarray(np.linalg.svd(S, compute_uv=False).T[: n - n % 2 : 2][::-1])


def rotation_angles(R: Array) -> Array:
    """Returns the plane angles of the principal logarithm."""
    n = R.shape[-1]
    if n <= 3:
        sine = norm(entries_of(R - R.swapaxes(1, 2)))
        return np.asarray(np.arctan2(sine, np.trace(R, axis1=1, axis2=2) - (n - 2))[None])
    # R − I and R + I have the singular values 2·sin(φ/2) and 2·cos(φ/2), each accurate where the other isn't.
    sines, cosines = (np.linalg.svd(R + sign * np.eye(n), compute_uv=False).T for sign in (-1, 1))
    return np.asarray(2 * np.arctan2(sines, cosines[::-1])[: n - n % 2 : 2][::-1])


def quantities(angles: Array) -> dict[str, Array]:
    """θ, and α and β (the smallest and largest angles); β ± α, |δ| and ρ for two planes; the least gap for more."""
    theta, beta = norm(angles), angles[-1]
    alpha = angles[0]
    found = {"theta": theta, "beta": beta, "alpha": alpha}
    if len(angles) > 2:
        found["gap"] = np.diff(angles, axis=0).min(axis=0)
    if len(angles) == 2:
        low, high = angles / np.where(theta > 0, theta, 1)
        found |= {"sum": beta + alpha, "difference": beta - alpha}
        found |= {"delta": low * high, "rho": (high - low) * (high + low)}
    return found


def generic_skews(dim: int, angles: Array) -> Array:
    """Matrices with these θ and no special structure."""
    count = dim * (dim - 1) // 2
    entries = np.sin(np.arange(1, count + 1)[:, None] ** 1.5 * (np.arange(len(angles)) + 1.1) * 2.3)
    return skew_from_entries(entries / norm(entries) * angles)
