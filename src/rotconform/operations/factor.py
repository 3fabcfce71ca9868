"""S → (angles, P), judged by the residual of S = P·B·Pᵀ."""

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.arrays import MATRIX, ArrayForm
from ..forms.form import Kind
from ..oracles.fast import DD
from .cases import Answered, ByCheck, Cases, Errors, tamed
from .checks import EVERYWHERE, EXPECTED, GRAM, ORTHOGONALITY, Check, Pasted, every_entry, gram_defect
from .domains import ON_SKEWS
from .hints import Hints
from .operation import Operation, Wording
from .oracle import Oracle

_FACTORS = "angles, P = answer[:{planes}], answer[{planes}:].reshape({n}, {n}){T}"
_PRODUCT = ("half = (P[:, 0 : 2 * {planes} : 2] * angles) @ P[:, 1::2].T", "actual = half - half.T")


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    planes = cases.setup.dim // 2
    # Everything is scaled to θ ≈ 1, where double-double neither overflows nor underflows.
    exponent = np.frexp(np.maximum(cases.theta, cases.relative_unit))[1]
    S = cases.values[0].map(lambda M: np.ldexp(M, -exponent[:, None, None]))
    angles = tamed(np.ldexp(answer.rows[:, :planes], -exponent[:, None])).hi
    _, P = answer.values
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


def _angle_or_one(cases: Cases) -> Array:
    return np.asarray(np.maximum(1, cases.theta))


def _pasted_facts(cases: Cases) -> dict[str, object]:
    return {"planes": cases.setup.dim // 2, "T": ".T" if cases.setup.conventions.transposed else ""}


FACTOR = Operation(
    name="factor",
    domain=ON_SKEWS,
    gives=(Kind(lambda setup: ArrayForm("angles", (setup.dim // 2,))), MATRIX),
    declarable=("transposed",),
    checks=(
        Check(
            "residual",
            Pasted((_FACTORS, *_PRODUCT, EXPECTED), EVERYWHERE),
            entries=every_entry,
            relative_to=_angle_or_one,
        ),
        ORTHOGONALITY.but(pasted=Pasted((_FACTORS, "actual = P"), GRAM)),
        Check(
            "order",
            Pasted((_FACTORS,), "-np.diff([0, *angles]).min()"),
            is_strict=True,
            words="gives angles that are negative or out of order",
            relative_to=_angle_or_one,
        ),
    ),
    truth=None,
    errors=_errors,
    by_residual=True,
    has_truth=lambda cases: np.ones(len(cases), dtype=bool),
    smoothness=None,
    wording=Wording("P·B·Pᵀ", pasted_facts=_pasted_facts),
    hints=Hints(only_if_mentioned="factor|schur|plane", is_alike_in_every_dim=True),
)
