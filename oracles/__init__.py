"""True values, to any number of digits. Numbers in parentheses are equations of Eberly's paper.

Matrices may hold floats, integers, Fractions or mpmath numbers, and each is taken at its exact value.
No function changes the caller's mpmath precision.
"""

from ._cayley import cayley
from ._cayley_hamilton import cayley_hamilton_coefficients, exp_cayley_hamilton, reduce_power
from ._closed_form import exp, exp_closed_form, invariants
from ._conversions import from_euler, from_gibbs, from_mrp, from_quat, from_two_axes
from ._derivatives import exp_derivative, jacobian, log, log_derivative
from ._difference import solve_difference_equation
from ._distance import distance
from ._factorisations import factor, factor_case
from ._motions import jacobian_inverse, se_exp, se_jacobian, se_jacobian_inverse
from ._nearest import largest_trace
from ._paths import angle_between, direction, slerp
from ._polynomials import characteristic_polynomial
from ._powers import f, g, power
from ._series import cos_series, exp_series, sin_series
from ._spectral import exp_diagonalised, exp_real_blocks, exp_semisimple_nilpotent, semisimple_nilpotent

__all__ = [
    "angle_between",
    "cayley",
    "cayley_hamilton_coefficients",
    "characteristic_polynomial",
    "cos_series",
    "direction",
    "distance",
    "exp",
    "exp_cayley_hamilton",
    "exp_closed_form",
    "exp_derivative",
    "exp_diagonalised",
    "exp_real_blocks",
    "exp_semisimple_nilpotent",
    "exp_series",
    "f",
    "factor",
    "factor_case",
    "from_euler",
    "from_gibbs",
    "from_mrp",
    "from_quat",
    "from_two_axes",
    "g",
    "invariants",
    "jacobian",
    "jacobian_inverse",
    "largest_trace",
    "log",
    "log_derivative",
    "power",
    "reduce_power",
    "se_exp",
    "se_jacobian",
    "se_jacobian_inverse",
    "semisimple_nilpotent",
    "sin_series",
    "slerp",
    "solve_difference_equation",
]
