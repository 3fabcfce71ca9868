"""(a, b) → the angle between two vectors, from 0 to π."""

import math

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry
from ..forms.arrays import ANGLE
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import since_edition
from .cases import Answered, Cases, Errors
from .checks import ACCURACY
from .hints import Hints
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case
from .smoothness import Conditioning, Smoothness
from .vectors import ON_VECTORS

_EDITION = 4
# Above the rounding of float32, and far below what sets two kinds of angle apart.
_ALIKE_WITHIN = 1e-4


def _truth(cases: Cases, oracle: Oracle) -> DD:
    return oracle.either(fast.angle_between, case_by_case(oracles.angle_between))(*cases.values)[:, None, None]


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    actual, expected = answer.value[:, None, None], _truth(cases, oracle)
    return Errors(
        {"accuracy": (largest_entry(actual.minus(expected)), cases.setup.precision.epsilon)}, actual, expected
    )


def _conditioning(cases: Cases, order: int) -> Conditioning:
    clearance = np.minimum(cases.theta, math.pi - cases.theta)
    reach = np.minimum(1, clearance)
    return Conditioning(1 / reach**order, clearance=clearance, reach=reach)


def _lookalike(cases: Cases, answer: DD, errors: Errors) -> str | None:
    given, right = answer.hi.ravel(), errors.expected.hi.ravel()
    if np.allclose(given, right, rtol=0, atol=_ALIKE_WITHIN):
        return None
    if np.allclose(np.cos(given), np.cos(right), rtol=0, atol=_ALIKE_WITHIN):
        return "a signed angle, which tells one way round from the other"
    is_acute = np.allclose(given, np.minimum(right, math.pi - right), rtol=0, atol=_ALIKE_WITHIN)
    return "the angle between two lines, which is at most π/2" if is_acute else None


ANGLE_BETWEEN = Operation(
    name="angle",
    domain=ON_VECTORS.but(regimes=lambda setup: since_edition(_EDITION, ON_VECTORS.regimes(setup))),
    gives=(ANGLE,),
    dims=range(2, 9),
    choices={"degrees": (False, True)},
    checks=(ACCURACY,),
    truth=_truth,
    errors=_errors,
    # Training converges at parallel vectors, so a NaN would be met there.
    smoothness=Smoothness(conditioning=_conditioning, must_be_finite=lambda cases: np.asarray(cases.theta < 1)),
    wording=Wording("θ", axes="vectors a"),
    hints=Hints(
        word=r"angles? between (two )?(vec\w*|directions|normals)|vec(tor)?s? angle",
        # Four numbers may be a quaternion, and the angle between two of those is half a distance.
        only_if_named=r"^(?!.*(quat|rot|axis|euler)).*\bang",
        lookalike=_lookalike,
    ),
)
