"""The Jacobian of 3D exp, the 6×6 Jacobian of a twist, and their inverses. Each may be the right or the left one."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, get_args

import numpy as np

from .. import oracles
from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.arrays import MATRIX
from ..forms.conventions import Side
from ..forms.motions import TWIST_JACOBIAN
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes.everyday import SHORT_SKEWS, SHORT_TWISTS
from ..regimes.motions import principal_regimes, twist_regimes
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors
from .checks import ACCURACY, DECODED, EXPECTED, SMALL_ANGLE, Check, Pasted, decidable, small_angle, translation_length
from .domains import ON_SKEWS
from .hints import Hints
from .motions import OF_A_SHORT_SKEW, OF_A_SHORT_TWIST, ON_TWISTS, on_motions, scaled_by_translation
from .operation import Operation, Wording
from .oracle import Oracle, case_by_case

# Rounding the entries of a half turn may carry θ this many ε past π.
_PAST_PI = 16
_BY_BLOCKS = (DECODED, EXPECTED, "errors = np.abs(actual - expected)")
_ROWS, _COLUMNS = np.indices((6, 6))
_COUPLING = (_ROWS >= 3) & (_COLUMNS < 3)
_CHECKS_BY_BLOCKS = (
    ACCURACY.but(
        pasted=Pasted(_BY_BLOCKS, "max(errors[:3].max(), errors[3:, 3:].max())"), entries=lambda shape: ~_COUPLING
    ),
    Check(
        "coupling",
        Pasted(_BY_BLOCKS, "errors[3:, :3].max()"),
        words="{harm} by as much as {size} in the coupling block",
        entries=lambda shape: _COUPLING,
        relative_to=translation_length,
    ),
    SMALL_ANGLE.but(
        pasted=Pasted(_BY_BLOCKS, "np.maximum(errors[:3, :3], errors[3:, 3:])[~np.eye(3, dtype=bool)].max()"),
        entries=lambda shape: (_ROWS // 3 == _COLUMNS // 3) & (_ROWS != _COLUMNS),
    ),
)
# Which of the four a function is, only its answers tell.
_HINTS = Hints(word="jac(obian)?")


def _is_principal(cases: Cases) -> Array:
    return np.asarray(cases.theta <= math.pi + _PAST_PI * cases.setup.precision.epsilon)


def _true(
    cases: Cases, wanted: Array, oracle: Oracle, quick: Callable[[DD], DD], exact: Callable[..., Any], n: int
) -> DD:
    """The right one is the left one of the opposite turn."""
    signs = np.where(wanted, 1.0 if cases.setup.conventions.side == "left" else -1.0, 0.0)
    left = oracle.either(quick, case_by_case(lambda given, digits: exact(given, "left", digits), n, n))
    return left(cases.values[0].scaled(signs[:, None, None]))


def _jacobian(cases: Cases, oracle: Oracle) -> DD:
    right = oracle.jacobian(decidable(cases))
    return right if cases.setup.conventions.side == "right" else right.T


def _inverse(cases: Cases, oracle: Oracle) -> DD:
    return _true(cases, _is_principal(cases), oracle, fast.jacobian_inverse, oracles.jacobian_inverse, 3)


def _errors_of_the_inverse(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    expected = _inverse(cases, oracle)
    error = answer.value.minus(expected)
    errors: ByCheck = {
        "accuracy": (np.where(_is_principal(cases), largest_entry(error), NOT_APPLICABLE), cases.unit),
        "small-angle": small_angle(cases, error),
    }
    return Errors(errors, answer.value, expected)


def _of_twists(
    quick: Callable[[DD], DD],
    exact: Callable[..., Any],
    has_truth: Callable[[Cases], Array],
    compared: str,
    **fields: Any,
) -> Operation:
    """Returns the operation for a 6×6 Jacobian, from its two oracles."""

    def truth(cases: Cases, oracle: Oracle) -> DD:
        return _true(cases, has_truth(cases), oracle, quick, exact, len(_COUPLING))

    def errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
        expected = truth(cases, oracle)
        error = np.abs(answer.value.minus(expected))
        wanted = has_truth(cases)
        outside = np.where(wanted, error[:, ~_COUPLING].max(axis=1), NOT_APPLICABLE)
        inside = np.where(wanted, error[:, _COUPLING].max(axis=1), NOT_APPLICABLE)
        by_check: ByCheck = {
            "accuracy": (outside, cases.unit),
            "coupling": (inside, scaled_by_translation(cases, cases.unit)),
            "small-angle": small_angle(cases, np.maximum(error[:, :3, :3], error[:, 3:, 3:])),
        }
        return Errors(by_check, answer.value, expected)

    return Operation(
        gives=(TWIST_JACOBIAN,),
        dims=range(3, 4),
        choices={"side": get_args(Side)},
        checks=_CHECKS_BY_BLOCKS,
        truth=truth,
        errors=errors,
        has_truth=has_truth,
        wording=Wording(compared, not_finite_in=lambda J: "" if np.isnan(J[:3]).any() else " in the coupling block"),
        hints=_HINTS,
        **fields,
    )


JACOBIAN = Operation(
    name="jacobian",
    domain=ON_SKEWS,
    gives=(MATRIX,),
    dims=range(3, 4),
    declarable=("side", "transposed"),
    checks=(ACCURACY, SMALL_ANGLE),
    truth=_jacobian,
    wording=Wording("J"),
    hints=dataclasses.replace(_HINTS, named="jac"),
)
_ON_SHORT_SKEWS = ON_SKEWS.but(regimes=lambda setup: principal_regimes(), everyday=SHORT_SKEWS, turn=OF_A_SHORT_SKEW)
JACOBIAN_INVERSE = Operation(
    name="jacobian-inverse",
    # At small angles it looks like the other side's Jacobian.
    domain=_ON_SHORT_SKEWS.probed_at(0.7, 0.7),
    gives=(MATRIX,),
    dims=range(3, 4),
    choices={"side": get_args(Side)},
    checks=(ACCURACY, SMALL_ANGLE),
    truth=_inverse,
    errors=_errors_of_the_inverse,
    has_truth=_is_principal,
    wording=Wording("J⁻¹"),
    hints=_HINTS,
)
SE_JACOBIAN = _of_twists(
    fast.se_jacobian, oracles.se_jacobian, lambda cases: cases.decidable, "J", name="se-jacobian", domain=ON_TWISTS
)
_ON_SHORT_TWISTS = on_motions(
    OF_A_SHORT_TWIST,
    0.0,
    "v",
    takes=ON_TWISTS.takes,
    regimes=lambda setup: twist_regimes(setup.dim, principal=True),
    everyday=SHORT_TWISTS,
    angles=ON_TWISTS.angles,
)
SE_JACOBIAN_INVERSE = _of_twists(
    fast.se_jacobian_inverse,
    oracles.se_jacobian_inverse,
    _is_principal,
    "J⁻¹",
    name="se-jacobian-inverse",
    domain=_ON_SHORT_TWISTS,
)
