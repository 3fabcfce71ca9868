"""S → (angles, P), judged by the residual of S = P·B·Pᵀ."""

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.tangents import Shapes
from ..oracles.fast import DD
from .measures import gram_defect, tamed
from .operation import Errors, Given, Measured, Operation
from .oracle import Oracle


class Factor(Operation):
    name = "factor"
    gating = ("residual", "orthogonality")
    strict = ("order",)
    compared = "P·B·Pᵀ"
    trivial = "returns zero angles"
    uses = ("tangent", "transposed")

    def output_shapes(self, setup: Setup) -> Shapes:
        return (setup.dim // 2,), (setup.dim, setup.dim)

    def has_truth(self, given: Given) -> Array:
        return np.ones(len(given.rows), dtype=bool)

    def measure(self, given: Given, answers: Array, oracle: Oracle) -> Measured:
        n, planes = given.setup.dim, given.setup.dim // 2
        # Everything is scaled to θ ≈ 1, where double-double neither overflows nor underflows.
        exponent = np.frexp(np.maximum(given.theta, given.relative_unit))[1]
        S = given.matrices.map(lambda M: np.ldexp(M, -exponent[:, None, None]))
        angles = tamed(np.ldexp(answers[:, :planes], -exponent[:, None])).hi
        P = tamed(answers[:, planes:].reshape(-1, n, n))
        P = P.T if given.setup.conventions.transposed else P
        U, V = P[:, :, 0 : 2 * planes : 2], P[:, :, 1 : 2 * planes : 2]
        half = oracle.matmul(U * DD(angles[:, None, :]) + 0.0, V.T)
        product = half - half.T
        descent = np.maximum(0, -np.diff(angles, axis=1, prepend=0).min(axis=1))
        errors: Errors = {
            "residual": (np.ldexp(largest_entry(product.minus(S)), exponent), given.relative_unit),
            "orthogonality": (largest_entry(gram_defect(P, oracle)), given.setup.precision.epsilon),
            "order": (np.ldexp(descent, exponent), given.relative_unit),
        }
        return Measured(errors, product.map(lambda M: np.ldexp(M, exponent[:, None, None])), given.matrices)
