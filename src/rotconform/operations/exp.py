"""S → R."""

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.tangents import RotationForm, Shapes
from .measures import accuracy, decidable, from_a_smaller_formula, gram_defect, small_angle, tamed
from .operation import Errors, Given, Measured, Operation
from .oracle import FAST, Oracle


class Exp(Operation):
    name = "exp"
    gating = ("accuracy",)
    strict = ("small-angle", "orthogonality", "determinant")
    compared = "R"
    uses = ("tangent", "rotation", "transposed", "degrees")

    def output_shapes(self, setup: Setup) -> Shapes:
        return RotationForm.of(setup).shapes

    def suits_fewer_dimensions(self, given: Given, answers: Array) -> bool:
        S, R = given.matrices.hi, RotationForm.of(given.setup).decode(tamed(answers)).hi
        return from_a_smaller_formula(R, [np.broadcast_to(np.eye(given.setup.dim), S.shape), S, S @ S])

    def measure(self, given: Given, answers: Array, oracle: Oracle) -> Measured:
        n, epsilon = given.setup.dim, given.setup.precision.epsilon
        actual = RotationForm.of(given.setup).decode(tamed(answers))
        expected = oracle.exp(decidable(given))
        error = actual.minus(expected)
        close = given.decidable & (largest_entry(error) < 1e-5)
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
        errors: Errors = {
            "accuracy": accuracy(given, error, actual),
            "small-angle": small_angle(given, error),
            "orthogonality": (orthogonality, epsilon),
            "determinant": (determinant, n * epsilon),
        }
        return Measured(errors, actual, expected)
