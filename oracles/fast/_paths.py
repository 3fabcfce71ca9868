"""Directions, and the path between two rotations, on blocks."""

import math
from collections.abc import Callable

import numpy as np

from ._arithmetic import DD, Array, embedded, matmul, normalised, orthogonalised, stack
from ._exp import exp
from ._quaternions import components_to_matrix, matrix_to_pair, pair_to_matrix, quaternion_products
from ._trigonometry import PI, arctan2, length, sin_cos

# Where two angles sum to within this of 2π, the logarithm is left as it is, since no other is more right.
_AT_THE_CUT = 1e-14


def direction(vectors: DD) -> DD:
    """Returns unit columns, with shape (N, n, 1)."""
    return normalised(vectors)[:, :, None]


def slerp(R0: DD, R1: DD, t: DD, long_way: DD, rough_log: Callable[[Array], Array]) -> DD:
    """`long_way` is 1 where the plane of the largest angle goes the other way round, and 0 elsewhere.

    Above 4D there is no closed form, so a logarithm in plain doubles is refined.
    """
    between = matmul(R0.T, R1)
    n = between.hi.shape[-1]
    if n <= 3:
        q = _nearest_quaternion(embedded(between, 3))
        step = components_to_matrix(*_power(q, t, long_way))[:, :n, :n]
    elif n == 4:
        step = pair_to_matrix(*(stack(_power(q, t, long_way), 4) for q in matrix_to_pair(between)))
    else:
        R = orthogonalised(between)
        step = exp(_log(R, rough_log(R.hi), long_way.hi) * t[:, None, None])
    return matmul(R0, step)


def _nearest_quaternion(M: DD) -> DD:
    outer = quaternion_products(M)
    row = outer[np.arange(len(M)), np.diagonal(outer.hi, axis1=1, axis2=2).argmax(axis=1)]
    # One step of power iteration gives the nearest rotation's quaternion, whichever row it starts from.
    q = matmul(outer, row[:, :, None])[:, :, 0]
    return q.scaled(np.where(q.hi[:, :1] < 0, -1.0, 1.0))


def _power(q: DD, t: DD, long_way: DD) -> list[DD]:
    """The components of qᵗ, or of (−q)ᵗ."""
    w, *vector = (q[:, k] for k in range(4))
    size = length(vector)
    sine, cosine = sin_cos(t * (arctan2(size, w) - long_way * PI))
    scale = sine / size
    return [cosine, *(scale * component for component in vector)]


def _log(R: DD, rough: Array, long_way: Array) -> DD:
    """One Newton step on exp(S) = R, whose derivative is diagonal in the eigenvectors of S.

    The step squares the error. Near the cut, where that error is large, a second step would diverge.
    """
    angles, V = np.linalg.eigh(-1j * rough)
    top = V[:, :, -1]
    # The eigenvalues iφ and −iφ of the top plane each move by a full turn.
    moved = rough + (2 * math.tau * long_way)[:, None, None] * (top[:, :, None] * top[:, None, :].conj()).imag
    angles[:, -1] -= math.tau * long_way
    angles[:, 0] += math.tau * long_way
    S = DD((moved - moved.swapaxes(1, 2)) / 2)

    # A skew matrix has no part that joins a plane with itself, so only the sums of two planes' angles matter.
    widest = np.abs(angles[:, -2:]).sum(axis=1)[:, None, None]
    spans = np.clip(angles[:, :, None] - angles[:, None, :], -widest, widest)
    weights = np.exp(0.5j * spans) / np.sinc(spans / math.tau)
    is_clear = math.tau - widest[:, 0, 0] > _AT_THE_CUT
    S[is_clear] = S[is_clear] + _newton_step(S[is_clear], R[is_clear], V[is_clear], weights[is_clear])
    return S


def _newton_step(S: DD, R: DD, V: Array, weights: Array) -> Array:
    rest = matmul(exp(S).T, R)
    residual = rest.minus(rest.T) / 2
    back = V.conj().swapaxes(1, 2)
    step = (V @ (weights * (back @ residual @ V)) @ back).real
    return np.asarray(step - step.swapaxes(1, 2)) / 2
