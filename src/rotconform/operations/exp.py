"""S → R."""

from typing import ClassVar

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array, Values
from ..forms.rotations import ROTATION
from ..oracles.fast import DD
from .cases import ByCheck, Cases, Errors
from .domains import OnSkews
from .laws import LAWS
from .measures import accuracy, decidable, gram_defect, small_angle
from .oracle import FAST, Oracle
from .pasted import ACCURACY, DECODED, ORTHOGONALITY, SMALL_ANGLE, Pasted
from .turns import powers_of


class Exp(OnSkews):
    name = "exp"
    has_closed_formulas = True
    gives = (ROTATION,)
    declarable = ("transposed", "degrees")
    gating = ("accuracy",)
    strict = ("small-angle", "orthogonality", "determinant")
    compared = "R"
    laws = LAWS
    pasted: ClassVar = {
        "accuracy": ACCURACY,
        "small-angle": SMALL_ANGLE,
        "orthogonality": ORTHOGONALITY,
        "determinant": Pasted((DECODED,), "abs(det(actual) - 1)"),
    }

    def as_a_polynomial(self, given: Values, answer: Array, degree: int) -> tuple[Array, list[Array]]:
        return answer, powers_of(given[0], degree)

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,) = self.answered(cases.setup, answers)
        return rotation_errors(cases, actual, oracle.exp(decidable(cases)), oracle)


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
