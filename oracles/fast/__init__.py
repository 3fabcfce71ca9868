"""The sweep's oracle: double-double arithmetic on NumPy blocks. Internal to rotconform.

For θ ≤ LARGEST_THETA and n ≤ 64, `exp` errs by under 2⁻⁸⁰·max(1, θ) in every entry, and for θ < 1 by under
2⁻⁸⁰·θ + 2⁻¹⁰⁶⁰ off the diagonal. So does `jacobian`, with 2⁻⁷⁴.
"""

from ._arithmetic import (
    DD,
    Array,
    embedded,
    exponents,
    matmul,
    near_one,
    normalised,
    orthogonalised,
    squared_length,
    stack,
    where,
)
from ._cayley import cayley
from ._derivatives import jacobian, log
from ._distance import distance
from ._euler import from_euler
from ._exp import LARGEST_THETA, exp
from ._motions import jacobian_inverse, se_exp, se_jacobian, se_jacobian_inverse
from ._nearest import largest_trace
from ._parameters import angle_between, from_gibbs, from_mrp, from_two_axes
from ._paths import direction, slerp
from ._quaternions import (
    LEFT,
    RIGHT,
    from_quat,
    matrix_to_pair,
    matrix_to_quaternion,
    pair_to_matrix,
    quaternion_to_matrix,
    signed_sums,
)
from ._trigonometry import PI

__all__ = [
    "DD",
    "LARGEST_THETA",
    "LEFT",
    "PI",
    "RIGHT",
    "Array",
    "angle_between",
    "cayley",
    "direction",
    "distance",
    "embedded",
    "exp",
    "exponents",
    "from_euler",
    "from_gibbs",
    "from_mrp",
    "from_quat",
    "from_two_axes",
    "jacobian",
    "jacobian_inverse",
    "largest_trace",
    "log",
    "matmul",
    "matrix_to_pair",
    "matrix_to_quaternion",
    "near_one",
    "normalised",
    "orthogonalised",
    "pair_to_matrix",
    "quaternion_to_matrix",
    "se_exp",
    "se_jacobian",
    "se_jacobian_inverse",
    "signed_sums",
    "slerp",
    "squared_length",
    "stack",
    "where",
]
