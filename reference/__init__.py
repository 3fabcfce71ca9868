"""Rotations in float64, with NumPy alone. Numbers in parentheses are equations of Eberly's paper."""

from ._distance import distance
from ._exp import exp
from ._factor import factor
from ._invariants import Invariants, invariants
from ._jacobian import jacobian
from ._log import log
from ._planes import direct_sum, fixed_subspace, from_planes, invariant_planes, kind
from ._random import random_double_rotation, random_isoclinic_rotation, random_rotation
from ._skew import angle, from_entries, from_rotvec

__all__ = [
    "Invariants",
    "angle",
    "direct_sum",
    "distance",
    "exp",
    "factor",
    "fixed_subspace",
    "from_entries",
    "from_planes",
    "from_rotvec",
    "invariant_planes",
    "invariants",
    "jacobian",
    "kind",
    "log",
    "random_double_rotation",
    "random_isoclinic_rotation",
    "random_rotation",
]
