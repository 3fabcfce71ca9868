"""Cayley's map on blocks."""

import numpy as np

from ._arithmetic import DD, matmul, orthogonalised

# Each gains the digits of 1/(εθ), which is at least 32 wherever accuracy is judged.
_REFINEMENTS = 3
# The error grows with θ, as the unit of accuracy does. But the unit of orthogonality doesn't.
_DRIFTS_ABOVE = 1e3


def cayley(S: DD) -> DD:
    """It solves (I − S/2)·X = S for X = R − I, which keeps a small rotation accurate relative to θ."""
    identity = np.eye(S.hi.shape[-1])
    with np.errstate(under="ignore"):
        inverse = np.linalg.inv(identity - S.hi / 2)
        change = DD(inverse @ S.hi)
        for _ in range(_REFINEMENTS):
            residual = (S + matmul(S, change).scaled(0.5)).minus(change)
            change = change + inverse @ residual
    R = change + identity
    is_large = np.abs(S.hi).max(axis=(1, 2)) > _DRIFTS_ABOVE
    if is_large.any():
        R[is_large] = orthogonalised(R[is_large])
    return R
