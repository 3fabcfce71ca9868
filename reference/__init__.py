"""Rotations in float64, with NumPy alone. Numbers in parentheses are equations of Eberly's paper."""

from ._align import align, angle_between
from ._angle_poses import from_angle_pose, to_angle_pose
from ._cayley import cayley
from ._coefficients import coefficient
from ._distance import distance
from ._euler import from_euler, to_euler
from ._exp import exp
from ._factor import factor
from ._invariants import Invariants, invariants
from ._jacobian import jacobian, jacobian_inverse
from ._log import log
from ._motions import se_exp, se_jacobian, se_jacobian_inverse, se_log
from ._pairs import from_quat_pair, from_rotor, to_quat_pair, to_rotor
from ._parameters import from_gibbs, from_mrp, from_two_axes, to_gibbs, to_mrp
from ._planes import direct_sum, fixed_subspace, from_planes, invariant_planes, kind
from ._products import apply, compose, invert, se_apply, se_compose, se_invert
from ._project import project
from ._quaternions import from_quat, to_quat
from ._random import random_double_rotation, random_isoclinic_rotation, random_rotation
from ._skew import angle, from_entries, from_rotvec
from ._slerp import slerp

__all__ = [
    "Invariants",
    "align",
    "angle",
    "angle_between",
    "apply",
    "cayley",
    "coefficient",
    "compose",
    "direct_sum",
    "distance",
    "exp",
    "factor",
    "fixed_subspace",
    "from_angle_pose",
    "from_entries",
    "from_euler",
    "from_gibbs",
    "from_mrp",
    "from_planes",
    "from_quat",
    "from_quat_pair",
    "from_rotor",
    "from_rotvec",
    "from_two_axes",
    "invariant_planes",
    "invariants",
    "invert",
    "jacobian",
    "jacobian_inverse",
    "kind",
    "log",
    "project",
    "random_double_rotation",
    "random_isoclinic_rotation",
    "random_rotation",
    "se_apply",
    "se_compose",
    "se_exp",
    "se_invert",
    "se_jacobian",
    "se_jacobian_inverse",
    "se_log",
    "slerp",
    "to_angle_pose",
    "to_euler",
    "to_gibbs",
    "to_mrp",
    "to_quat",
    "to_quat_pair",
    "to_rotor",
]
