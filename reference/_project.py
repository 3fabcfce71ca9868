"""The nearest rotation to a matrix."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_square, largest, per_matrix, reorthogonalised


def project(M: ArrayLike) -> Array:
    """The rotation nearest to a square matrix in the Frobenius norm, or to each of a stack. It may be one of many.

    >>> (project([[0, -2], [3, 0]]).round(4) + 0).tolist()
    [[0.0, -1.0], [1.0, 0.0]]
    """
    matrix = as_square(M, "M")
    U, _, Vt = np.linalg.svd(np.ldexp(matrix, -per_matrix(np.frexp(largest(matrix))[1])))
    # U·Vᵀ may be a reflection. Turning round the direction of the least singular value costs least.
    U[..., -1] *= np.sign(np.linalg.det(U @ Vt))[..., None]
    return reorthogonalised(U @ Vt)
