"""log(R) in any dimension, through the invariant planes.

The Cayley transform of R is skew-symmetric and has R's planes, with tan(φ/2) for each angle φ. So `factor` finds them,
repeated angles and all. It has a pole at a half turn, so the planes near one are split off first, by their cosines,
and their rotation is negated: that takes a half turn off each of their angles.
"""

import numpy as np

from ._arrays import Array, reorthogonalised, transpose
from ._factor import factor

# The split falls in the widest gap between these cosines. There, cosines that are apart mean planes that are apart.
_LOWEST_CUT, _HIGHEST_CUT = -0.7, -0.1


def log_by_planes(R: Array) -> Array:
    stack = R.reshape(-1, *R.shape[-2:])
    cosines, frames = np.linalg.eigh((stack + transpose(stack)) / 2)
    gaps = np.diff(cosines.clip(_LOWEST_CUT, _HIGHEST_CUT), prepend=_LOWEST_CUT, append=_HIGHEST_CUT)
    # Each plane has its cosine twice.
    sizes = 2 * gaps[:, ::2].argmax(axis=-1)
    S = np.empty_like(stack)
    for size in np.unique(sizes):
        own = sizes == size
        # With nothing to split off, the frame would only add its rounding to the entries of a small rotation.
        S[own] = _split(stack[own], reorthogonalised(frames[own]), size) if size else _by_cayley(stack[own], 0.0)
    return np.asarray((S - transpose(S)) / 2).reshape(R.shape)


def _split(R: Array, frames: Array, size: int) -> Array:
    far, near = frames[..., :size], frames[..., size:]
    S = far @ _by_cayley(-transpose(far) @ R @ far, -np.pi) @ transpose(far)
    if near.shape[-1] > 1:
        S += near @ _by_cayley(transpose(near) @ R @ near, 0.0) @ transpose(near)
    return np.asarray(S)


def _by_cayley(R: Array, more: float) -> Array:
    """The logarithm of a rotation that is far from a half turn, with `more` added to each angle."""
    identity = np.eye(R.shape[-1])
    cayley = np.linalg.solve(R + identity, R - identity)
    tangents, P = factor((cayley - transpose(cayley)) / 2)
    U, V = P[..., 0 : 2 * tangents.shape[-1] : 2], P[..., 1::2]
    half = (U * (2 * np.arctan(tangents) + more)[..., None, :]) @ transpose(V)
    return np.asarray(half - transpose(half))
