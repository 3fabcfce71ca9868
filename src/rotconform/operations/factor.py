"""S → (angles, P), judged by the residual of S = P·B·Pᵀ."""

from typing import ClassVar

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.arrays import MATRIX, ArrayForm
from ..forms.conventions import Setup
from ..forms.form import Kind
from ..oracles.fast import DD
from .cases import ByCheck, Cases, Errors
from .domains import OnSkews
from .measures import gram_defect, tamed
from .oracle import Oracle
from .pasted import EVERYWHERE, EXPECTED, GRAM, Pasted

_FACTORS = "angles, P = answer[:{planes}], answer[{planes}:].reshape({n}, {n}){T}"
_PRODUCT = ("half = (P[:, 0 : 2 * {planes} : 2] * angles) @ P[:, 1::2].T", "actual = half - half.T")


class Factor(OnSkews):
    name = "factor"
    gives = (Kind(lambda setup: ArrayForm("angles", (setup.dim // 2,))), MATRIX)
    declarable = ("transposed",)
    gating = ("residual", "orthogonality")
    strict = ("order",)
    compared = "P·B·Pᵀ"
    by_residual = True
    pasted: ClassVar = {
        "residual": Pasted((_FACTORS, *_PRODUCT, EXPECTED), EVERYWHERE),
        "orthogonality": Pasted((_FACTORS, "actual = P"), GRAM),
        "order": Pasted((_FACTORS,), "-np.diff([0, *angles]).min()"),
    }

    def pasted_facts(self, setup: Setup, row: Array) -> dict[str, object]:
        return {"planes": setup.dim // 2, "T": ".T" if setup.conventions.transposed else ""}

    def has_truth(self, cases: Cases) -> Array:
        return np.ones(len(cases.rows), dtype=bool)

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        planes = cases.setup.dim // 2
        # Everything is scaled to θ ≈ 1, where double-double neither overflows nor underflows.
        exponent = np.frexp(np.maximum(cases.theta, cases.relative_unit))[1]
        S = cases.values[0].map(lambda M: np.ldexp(M, -exponent[:, None, None]))
        angles = tamed(np.ldexp(answers[:, :planes], -exponent[:, None])).hi
        _, P = self.answered(cases.setup, answers)
        U, V = P[:, :, 0 : 2 * planes : 2], P[:, :, 1 : 2 * planes : 2]
        half = oracle.matmul(U * DD(angles[:, None, :]) + 0.0, V.T)
        product = half - half.T
        descent = np.maximum(0, -np.diff(angles, axis=1, prepend=0).min(axis=1))
        errors: ByCheck = {
            "residual": (np.ldexp(largest_entry(product.minus(S)), exponent), cases.relative_unit),
            "orthogonality": (largest_entry(gram_defect(P, oracle)), cases.setup.precision.epsilon),
            "order": (np.ldexp(descent, exponent), cases.relative_unit),
        }
        return Errors(errors, product.map(lambda M: np.ldexp(M, exponent[:, None, None])), cases.values[0])
