"""S → R, by the exponential or by Cayley's map."""

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry
from ..basics.precision import Array, Values
from ..forms.rotations import ROTATION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import since_edition
from .cases import ByCheck, Cases, Errors
from .checks import (
    ACCURACY,
    DRIFT,
    SMALL_ANGLE,
    UNIT_DETERMINANT,
    accuracy,
    decidable,
    gram_defect,
    small_angle,
)
from .coordinates import powers_of
from .domains import ON_SKEWS
from .hints import ELEMENT_TERMS, Hints, Term
from .laws import LAWS
from .operation import Operation, Wording
from .oracle import FAST, Oracle, case_by_case
from .smoothness import Smoothness

_CHECKS = (ACCURACY, SMALL_ANGLE, DRIFT, UNIT_DETERMINANT)
EXP_WORD = r"(q|tr)?exp(m|map|onential|onent)?\d*(?! coordinates)|rodrigues"
# The words of a name for an axis and an angle, or a rotation vector.
TURN_WORDS = r"(rot\w* ?vec\w*|ax(is)? ?ang\w*|ang\w* ?axis)"


def _exp(cases: Cases, oracle: Oracle) -> DD:
    return oracle.exp(decidable(cases))


def _cayley(cases: Cases, oracle: Oracle) -> DD:
    """Returns (I − S/2)⁻¹(I + S/2). With the other sign it is the transpose."""
    n = cases.setup.dim
    S = decidable(cases).scaled(2.0 if cases.setup.conventions.unhalved else 1.0)
    return oracle.either(fast.cayley, case_by_case(oracles.cayley, n, n))(S)


def _polynomial(given: Values, answer: Array, degree: int) -> tuple[Array, list[Array]]:
    return answer, powers_of(given[0], degree)


def rotation_errors(cases: Cases, actual: DD, expected: DD, oracle: Oracle) -> Errors:
    n, epsilon = cases.setup.dim, cases.setup.precision.epsilon
    error = actual.minus(expected)
    close = cases.decidable & (largest_entry(error) < 1e-5)
    if oracle is FAST and close.all():
        # For R̂ = R + E, R̂ᵀR̂ − I is the symmetric part of (R̂ + R)ᵀE, which is small enough for plain doubles.
        product = np.einsum("nki,nkj->nij", actual.hi + expected.hi, error / 2)
        defect = product + product.swapaxes(1, 2)
    else:
        defect = gram_defect(actual, oracle)
    orthogonality = largest_entry(defect)
    # det² = 1 + trace(R̂ᵀR̂ − I) to first order. LAPACK settles the sign, and the cases that aren't near 1.
    determinant = np.abs(np.einsum("nii->n", defect)) / 2
    nearly_orthogonal = orthogonality**2 < epsilon / 1e4
    unsure = np.flatnonzero(~(close & nearly_orthogonal))
    rough = np.linalg.det(actual.hi[unsure])
    determinant[unsure] = np.where(nearly_orthogonal[unsure] & (rough > 0), determinant[unsure], np.abs(rough - 1))
    errors: ByCheck = {
        "accuracy": accuracy(cases, error, actual),
        "small-angle": small_angle(cases, error),
        "orthogonality": (orthogonality, epsilon),
        "determinant": (determinant, n * epsilon),
    }
    return Errors(errors, actual, expected)


EXP = Operation(
    name="exp",
    domain=ON_SKEWS,
    gives=(ROTATION,),
    declarable=("transposed", "degrees"),
    checks=_CHECKS,
    truth=_exp,
    errors=lambda cases, answer, oracle: rotation_errors(cases, answer.value, _exp(cases, oracle), oracle),
    smoothness=Smoothness(must_be_finite=lambda cases: True),
    laws=LAWS,
    wording=Wording("R"),
    hints=Hints(
        named=rf"\bexp|rodrigues|from ?{TURN_WORDS}|{TURN_WORDS} ?(to|2) ?(rot|mat|quat|dcm)",
        word=EXP_WORD,
        converts=((Term.TURN,), ELEMENT_TERMS),
        may_take_a_base=True,
        polynomial=_polynomial,
    ),
)
CAYLEY = Operation(
    name="cayley",
    domain=ON_SKEWS.but(
        regimes=lambda setup: since_edition(3, ON_SKEWS.regimes(setup)),
        # At small angles it looks like exp, and above 3D each plane has only a part of θ.
        probes=lambda dim, angles: ON_SKEWS.ordinary_cases(dim, (1.3 + 0.6 * angles) * (dim // 2) ** 0.5),
    ),
    gives=(ROTATION,),
    choices={"transposed": (False, True), "unhalved": (False, True)},
    checks=_CHECKS,
    truth=_cayley,
    errors=lambda cases, answer, oracle: rotation_errors(cases, answer.value, _cayley(cases, oracle), oracle),
    wording=Wording("R"),
    hints=Hints(
        named=r"cayley|gibbs\w* ?(to|2)|from ?gibbs",
        word="cayley",
        converts=((Term.GIBBS,), ELEMENT_TERMS),
        polynomial=_polynomial,
    ),
)
