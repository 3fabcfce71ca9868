"""(R₀, R₁) → θ = ‖log(R₀ᵀR₁)‖_F/√2, which up to 3D is the angle between them. Or R → its distance from I."""

import numpy as np

from .. import oracles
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
from .coordinates import BETWEEN_ROTATIONS, generic_rotations
from .domains import ON_ROTATIONS, Domain
from .hints import Hints, Term
from .log import ANGLE_WORDS
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case

_ROOT_TWO = DD(np.float64(2)).sqrt()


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
    wording=Wording("θ", hides_quaternion_order=lambda setup: setup.conventions.arity == 2),
    hints=Hints(word=ANGLE_WORDS, verbs=(Term.MEASURE,)),
)
