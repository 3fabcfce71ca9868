"""Between quaternions (w, x, y, z) and matrices, in double-double. In 4D a pair of them takes x to l·x·r."""

import numpy as np

from ._arithmetic import DD, Array, matmul, near_one, normalised, squared_length, stack

# A short stack is worked on as one array, with a row for each term, since a NumPy call then costs more than its sums.
# These say which rows go into each. The products are ww, xx, yy, zz, and twice wx, wy, wz, xy, xz and yz.
_FACTORS = np.array([[0, 1, 2, 3, 0, 0, 0, 1, 1, 2], [0, 1, 2, 3, 1, 2, 3, 2, 3, 3]])
_DOUBLED = np.array([1.0] * 4 + [2.0] * 6)[:, None]
# Rows 10 to 13 are ww − zz, xx − yy, ww + zz and xx + yy.
_SQUARES = np.array([[0, 1, 0, 1], [3, 2, 3, 2]])
_SIGNS_OF_SQUARES = np.array([-1.0, -1, 1, 1])[:, None]
_TERMS = np.array([[10, 7, 8, 7, 10, 9, 8, 9, 12], [11, 6, 5, 6, 11, 4, 5, 4, 13]])
_SIGNS_OF_TERMS = np.array([1.0, -1, 1, 1, -1, -1, -1, 1, -1])[:, None]
_SHORT_STACK = 1000

# The same ten products, from a matrix. A square is 1 plus the diagonal's entries, with signs. Each of the others is an
# entry plus or minus its mirror image.
_DIAGONAL_TERMS = np.array([[0, 0, 1, 2], [1, 1, 0, 0], [2, 2, 2, 1]])
_SIGNS_OF_THE_DIAGONAL = np.array([1.0, -1, -1, -1])[:, None]
_ROWS, _COLUMNS = np.array([[2, 0, 1, 0, 0, 1], [1, 2, 0, 1, 2, 2]])
_SIGNS_OF_MIRRORED = np.array([-1.0, -1, -1, 1, 1, 1])[:, None]
_PLACES = np.array([[0, 4, 5, 6], [4, 1, 7, 8], [5, 7, 2, 9], [6, 8, 9, 3]])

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


def quaternion_to_matrix(q: DD) -> DD:
    """|q|² times the rotation. Nothing is normalised, so a wrong length shows in the matrix."""
    if len(q) <= _SHORT_STACK:
        return _short_stack_to_matrix(q.T)
    return components_to_matrix(*(q[:, k].map(np.ascontiguousarray) for k in range(4)))


def components_to_matrix(w: DD, x: DD, y: DD, z: DD) -> DD:
    if np.size(w.hi) <= _SHORT_STACK:
        return _short_stack_to_matrix(stack([w, x, y, z], 4).T)
    ww = w * w
    xx = x * x
    yy = y * y
    zz = z * z
    wx, wy, wz, xy, xz, yz = ((a * b).scaled(2.0) for a, b in ((w, x), (w, y), (w, z), (x, y), (x, z), (y, z)))
    first, second = ww - zz, xx - yy
    rows = [
        [first + second, xy - wz, xz + wy],
        [xy + wz, first - second, yz - wx],
        [xz - wy, yz + wx, (ww + zz) - (xx + yy)],
    ]
    return stack([entry for row in rows for entry in row], 3, 3)


def _short_stack_to_matrix(components: DD) -> DD:
    """The same sums as above, bit for bit, from components of shape (4, N)."""
    components = components.map(np.ascontiguousarray)
    products = (components[_FACTORS[0]] * components[_FACTORS[1]]).scaled(_DOUBLED)
    squares = products[_SQUARES[0]] + products[_SQUARES[1]].scaled(_SIGNS_OF_SQUARES)
    terms = DD(np.concatenate([products.hi, squares.hi]), np.concatenate([products.lo, squares.lo]))
    entries = terms[_TERMS[0]] + terms[_TERMS[1]].scaled(_SIGNS_OF_TERMS)
    return entries.map(lambda part: part.reshape(3, 3, part.shape[1]).transpose(2, 0, 1))


def from_quat(q: DD) -> DD:
    """The rotation of quaternions of any length but zero."""
    scaled = near_one(q)
    return quaternion_to_matrix(scaled) / squared_length(scaled)[:, None, None]


def matrix_to_quaternion(R: DD) -> DD:
    """The quaternion with w ≥ 0, from the largest row of 4·q·qᵀ (Shepperd's method)."""
    outer = quaternion_products(R)
    cases, best = np.arange(len(R)), np.diagonal(outer.hi, axis1=1, axis2=2).argmax(axis=1)
    q = outer[cases, best] / outer[cases, best, best].sqrt().scaled(2.0)[:, None]
    return q.scaled(np.where(q.hi[:, :1] < 0, -1.0, 1.0))


def quaternion_products(R: DD) -> DD:
    """4·q·qᵀ."""
    entries = R.map(lambda part: part.transpose(1, 2, 0))
    first, second, third = (entries[place, place] for place in _DIAGONAL_TERMS)
    squares = first + second.scaled(_SIGNS_OF_THE_DIAGONAL) + third.scaled(_SIGNS_OF_THE_DIAGONAL) + 1.0
    mixed = entries[_ROWS, _COLUMNS] + entries[_COLUMNS, _ROWS].scaled(_SIGNS_OF_MIRRORED)
    products = DD(np.concatenate([squares.hi, mixed.hi]), np.concatenate([squares.lo, mixed.lo]))
    return products[_PLACES].map(lambda part: part.transpose(2, 0, 1))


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
