"""(R₀, R₁) → θ = ‖log(R₀ᵀR₁)‖_F/√2, which up to 3D is the angle between them. Or R → its distance from I."""

import math

import numpy as np

from .. import oracles, reference
from ..basics.geometry import generic_skews, largest_entry, rotation_angles
from ..basics.precision import Array, Values
from ..forms.arrays import ANGLE
from ..forms.rotations import ANY_ROTATION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes.everyday import PAIRS
from ..regimes.pairs import made_rotation_regimes, pair_regimes
from .cases import Answered, Cases, Errors
from .checks import ACCURACY, off_orthogonal
from .coordinates import BETWEEN_ROTATIONS, generic_rotations, rough_log
from .domains import ON_ROTATIONS, Domain
from .hints import Hints, Term
from .log import ANGLE_WORDS, gap_to_the_cut
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case
from .smoothness import Conditioning, Smoothness

_ROOT_TWO = DD(np.float64(2)).sqrt()
_NEAR_A_HALF_TURN = 3.1


def _truth(cases: Cases, oracle: Oracle) -> DD:
    distance = true_distance(oracle, *cases.values)
    if cases.setup.conventions.frobenius:
        distance = distance * _ROOT_TWO + 0.0
    return distance[:, None, None]


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual = answer.value[:, None, None]
    expected = _truth(cases, oracle)
    unit = off_orthogonal(cases, oracle, *range(len(cases.values))) * np.maximum(1, cases.theta)
    if cases.setup.conventions.frobenius:
        unit = unit * _ROOT_TWO.hi
    return Errors({"accuracy": (largest_entry(actual.minus(expected)), unit)}, actual, expected)


def _conditioning(cases: Cases, order: int) -> Conditioning:
    theta = cases.theta
    gap = gap_to_the_cut(cases)
    growth = np.maximum(1, theta) / (np.minimum(1, theta) ** order * gap ** (order + 1))
    return Conditioning(growth, clearance=np.minimum(theta, math.pi - cases.angles[-1]), reach=np.minimum(gap, theta))


def _sides(start: Cases, moved: Cases, answer: Answered, oracle: Oracle) -> tuple[DD, DD]:
    """Near a half turn it is twice the distance to the midpoint, which goes on smoothly past there."""
    ends = _both_ends(moved)
    distance = true_distance(oracle, *ends)
    near = np.flatnonzero(start.angles[-1] > _NEAR_A_HALF_TURN)
    if len(near):
        midpoints = continued_path(start.only(near), moved.only(near), DD(np.full(len(near), 0.5)), oracle)
        distance[near] = true_distance(oracle, ends[0][near], midpoints).scaled(2.0)
    return answer.value, distance * _ROOT_TWO if start.setup.conventions.frobenius else distance


def _both_ends(cases: Cases) -> tuple[DD, DD]:
    """They are made orthogonal, since otherwise the oracles' values would jump with their pivots."""
    *first, last = (fast.orthogonalised(value) for value in cases.values if value.hi.ndim == 3)
    return first[0] if first else DD(np.tile(np.eye(cases.setup.dim), (len(cases), 1, 1))), last


def continued_path(start: Cases, moved: Cases, t: DD, oracle: Oracle) -> DD:
    """Returns the rotations between the moved cases' ends, the same way round as between those of `start`."""
    ends = _both_ends(moved)
    has_crossed = np.zeros(len(start), dtype=bool)
    near = np.flatnonzero(start.angles[-1] > _NEAR_A_HALF_TURN)
    if len(near):
        pairs = _both_ends(start.only(near)), (ends[0][near], ends[1][near])
        before, after = (rough_log(fast.matmul(R0.T, R1).hi) for R0, R1 in pairs)
        has_crossed[near] = np.linalg.norm(after - before, axis=(1, 2)) > math.pi
    return true_path(oracle, *ends, t, has_crossed)


def true_path(oracle: Oracle, start: DD, end: DD, t: DD, is_long: Array) -> DD:
    n = start.hi.shape[-1]
    return oracle.either(_fast_slerp, case_by_case(oracles.slerp, n, n))(start, end, t, DD(1.0 * is_long))


def _fast_slerp(start: DD, end: DD, t: DD, long_way: DD) -> DD:
    return fast.slerp(start, end, t, long_way, reference.log)


def _is_at_zero(cases: Cases) -> Array:
    """Training converges there, so a NaN would be met."""
    return np.asarray(cases.theta < 1)


def _ordinary_pairs(dim: int, angles: Array) -> Values:
    start = generic_rotations(dim, 1 + angles)
    return BETWEEN_ROTATIONS.put((start, start), generic_skews(dim, angles))


def true_distance(oracle: Oracle, *rotations: DD) -> DD:
    return oracle.either(fast.distance, case_by_case(oracles.distance))(*rotations)


ON_PAIRS = Domain(
    takes={"R0": ANY_ROTATION, "R1": ANY_ROTATION},
    regimes=lambda setup: pair_regimes(setup.dim),
    everyday=PAIRS,
    angles=lambda values: rotation_angles(values[0].swapaxes(1, 2) @ values[1]),
    turn=BETWEEN_ROTATIONS,
    ordinary=_ordinary_pairs,
)
_ON_ONE_ROTATION = ON_ROTATIONS.but(takes={"R": ANY_ROTATION}, regimes=lambda setup: made_rotation_regimes(setup.dim))
DISTANCE = Operation(
    name="distance",
    domain=ON_PAIRS,
    domain_for=lambda setup: _ON_ONE_ROTATION if setup.conventions.arity == 1 else ON_PAIRS,
    gives=(ANGLE,),
    dims=range(2, 9),
    choices={"arity": (2, 1), "degrees": (False, True), "frobenius": (False, True)},
    checks=(ACCURACY,),
    truth=_truth,
    errors=_errors,
    smoothness=Smoothness(conditioning=_conditioning, sides=_sides, must_be_finite=_is_at_zero),
    wording=Wording("θ", hides_quaternion_order=lambda setup: setup.conventions.arity == 2),
    hints=Hints(word=ANGLE_WORDS, verbs=(Term.MEASURE,)),
)
