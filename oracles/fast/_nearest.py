"""How near a rotation can come to each of a block of matrices.

LAPACK's U and V bring M to a B = UᵀMV that is diagonal but for rounding. Formed in double-double, and corrected for U
and V being not quite orthogonal, B has M's singular values, and what is off its diagonal moves their sum only at
second order. That fails among values that are all tiny, and for the least of several that are nearly equal. Both
kinds of block are small in size once shifted, so plain doubles decompose them well enough.
"""

import numpy as np

from ._arithmetic import DD, Array, exponents, matmul, near_one

# Singular values this near to zero, or to the least, are taken together. Other rows get a value clear of them.
_TOGETHER, _APART = 1e-8, 1e-7


def largest_trace(M: DD) -> DD:
    scaled, n = near_one(M), M.hi.shape[-1]
    U, values, Vt = np.linalg.svd(scaled.hi)
    left, right = DD(U), DD(Vt).T
    B = matmul(matmul(left.T, scaled, fine=False), right, fine=False)
    left_defect, right_defect = (matmul(Q.T, Q, fine=False).minus(DD(np.eye(n))) for Q in (left, right))
    rest = B.minus(DD(values[:, None, :] * np.eye(n)))
    rest -= (left_defect * values[:, None, :] + values[:, :, None] * right_defect) / 2
    tiny, sign = values < _TOGETHER, np.sign(np.linalg.det(U @ Vt))
    large = np.where(tiny, 0.0, values)
    total = sum((DD(large[:, k]) for k in range(n)), DD((np.diagonal(rest, axis1=1, axis2=2) * ~tiny).sum(axis=1)))

    low = np.flatnonzero(tiny[:, -1])
    block = _only(rest[low] + values[low, None, :] * np.eye(n), tiny[low])
    small = np.linalg.svd(block, compute_uv=False)
    turned = sign[low] * np.linalg.det(block / _APART) < 0
    total[low] = total[low] + (small.sum(axis=1) - _APART * (~tiny[low]).sum(axis=1) - 2 * turned * small[:, -1])

    mirrored = np.flatnonzero(~tiny[:, -1] & (sign < 0))
    above = values[mirrored] - values[mirrored, -1:]
    symmetric = (rest[mirrored] + rest[mirrored].swapaxes(1, 2)) / 2 + above[:, None, :] * np.eye(n)
    shift = np.linalg.eigvalsh(_only(symmetric, above < _TOGETHER))[:, 0]
    total[mirrored] = total[mirrored] - 2 * values[mirrored, -1] - 2 * shift
    return total.map(lambda part: np.ldexp(part, exponents(M.hi)[:, 0, 0]))


def _only(M: Array, kept: Array) -> Array:
    return np.where(kept[:, :, None] & kept[:, None, :], M, _APART * np.eye(M.shape[-1]))
