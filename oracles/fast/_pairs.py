"""Between 4D matrices and pairs of quaternions (w, x, y, z), for x → l·x·r, in double-double."""

import numpy as np

from ._arithmetic import DD, Array, matmul, normalised

# The product of the units i and j is the unit i ^ j, with this sign.
_SIGNS = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, -1, -1, 1], [1, 1, -1, -1]])
_OPPOSITE = 2 - 1e-12
_UNITS = np.arange(4)
_IS_PRODUCT = _UNITS[:, None, None] ^ _UNITS == _UNITS[:, None]
# For each unit e, the matrices of x → e·x and of x → x·e.
LEFT = _IS_PRODUCT * _SIGNS[:, None, :]
RIGHT = _IS_PRODUCT * _SIGNS.T[:, None, :]
# The 16 matrices x → eᵢ·x·eⱼ, each as a row. They are orthogonal to each other, and of length 2.
_BASIS = (LEFT[:, None] @ RIGHT[None, :]).reshape(16, 16)


def signed_sums(numbers: DD, table: Array) -> DD:
    """numbers·tableᵀ, for (N, m) numbers and a table of 0 and ±1 that has as many ±1 in every row."""
    rows, columns = np.nonzero(table)
    places = columns.reshape(len(table), -1).T
    signs = table[rows, columns].reshape(len(table), -1).T
    first, *others = (numbers[:, place].scaled(sign) for place, sign in zip(places, signs, strict=True))
    return sum(others, first)


def pair_to_matrix(left: DD, right: DD) -> DD:
    """Nothing is normalised, so a wrong length shows in the matrix."""
    products = (left[:, :, None] * right[:, None, :]).map(lambda part: part.reshape(-1, 16))
    return signed_sums(products, _BASIS.T).map(lambda part: part.reshape(-1, 4, 4))


def matrix_to_pair(R: DD) -> tuple[DD, DD]:
    """The pair of the nearest rotation. Its two w sum to 0 or more, which makes it the short way from (1, 1)."""
    outer = signed_sums(R.map(lambda part: part.reshape(-1, 16)), _BASIS).map(lambda part: part.reshape(-1, 4, 4))
    # This is 4·l·rᵀ. Power iteration from its longest row squares whatever noise R has.
    row = outer[np.arange(len(R)), (outer.hi**2).sum(axis=2).argmax(axis=1)]
    left = normalised(matmul(outer, row[:, :, None])[:, :, 0])
    right = normalised(matmul(outer.T, left[:, :, None])[:, :, 0])
    sign = np.where(_sum_of_cosines(left, right) < 0, -1.0, 1.0)[:, None]
    return left.scaled(sign), right.scaled(sign)


def _sum_of_cosines(left: DD, right: DD) -> Array:
    """Near −I the two w are 1 and −1, and cancel. There their sum is found from the squares of the sines."""
    sines = [(q.hi[:, 1:] ** 2).sum(axis=1) for q in (left, right)]
    difference = left.hi[:, 0] - right.hi[:, 0]
    cancels = np.abs(difference) > _OPPOSITE
    return np.where(cancels, (sines[1] - sines[0]) * difference, (left[:, 0] + right[:, 0]).hi)
