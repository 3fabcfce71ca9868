"""One case's wrong derivative, in the function's own numbers: what it gave, and what it should have.

The derivative of the residual is linear in the answer's derivative. So a few more differences give that map, and least
squares gives the least change that mends the answer. What the answer is free to choose stays as the function chose it.
"""

from typing import NamedTuple

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..basics.text import rough
from ..forms.conventions import Setup
from ..forms.paths import Path
from ..oracles.fast import DD
from .derivatives import NOUNS, VALUE, residual_derivatives, tolerance_of
from .jets import Jet, input_jet, split_answers
from .oracle import FAST
from .registry import OPERATIONS

# A derivative that is larger, for its scale, is no start for mending.
_WILD = 1e12
# A change of the answer that moves the residual less, for the most that any does, is one that it is free to make.
_FREE_BELOW = 1e-11
_DIGITS = 4


class Slope(NamedTuple):
    """The derivative of each output along one path."""

    order: int
    path: Path
    # The input's first and maybe second derivative.
    motion: list[Array]
    given: Array
    # It is None where there is no derivative.
    right: Array | None
    # How far from it a conforming function can be.
    tolerance: float


@np.errstate(all="ignore")
def wrong_slope(setup: Setup, row: Array, answer: Array, check: str) -> Slope | None:
    """Returns the one that fails this check, or else the first with a NaN. None if the value is at fault."""
    operation = OPERATIONS[setup.operation]
    of = OPERATIONS[operation.differentiates or ""]
    size = of.answer_size(setup)
    if check == VALUE.name or not np.isfinite(answer[:size]).all():
        return None
    cases = of.cases(setup, row[None])
    paths = of.paths(setup, operation.order)
    motion = input_jet(cases.rows, paths, operation.order)
    slopes = _slopes(answer, size, motion)
    has_a_nan = [~np.isfinite(one).all(axis=1) for one in slopes]
    if check in operation.gating:
        order = operation.order - operation.gating.index(check)
    else:
        order = 1 if has_a_nan[0].any() else operation.order
    tolerance = tolerance_of(of, cases, order, answer[None, :size])
    tame = [np.where(np.abs(one) < _WILD * tolerance.scale, one, 0.0) for one in slopes[:order]]

    def residuals(chosen: Array, answered: list[Array]) -> Array:
        moved = Jet(cases.rows, tuple(one[:, chosen] for one in motion.derivatives[:order]))
        jet = Jet(answer[None, :size], tuple(DD(one[None]) for one in answered))
        actual, expected = residual_derivatives(of, cases, moved, jet, tolerance.reach, FAST)[-1]
        return np.asarray(actual.minus(expected)[0])

    if not tolerance.exists[0]:
        k = int(has_a_nan[order - 1].argmax())
        return Slope(
            order, paths[k], [one.hi[0, k] for one in motion.derivatives[:order]], slopes[order - 1][k], None, 0
        )
    errors = largest_entry(residuals(np.arange(len(paths)), tame))
    k = int(np.lexsort((errors, (slopes[order - 1] != tame[-1]).any(axis=1)))[-1])
    step = float(tolerance.scale[0])
    tries = [np.tile(one[k], (size + 1, 1)) for one in tame]
    tries[-1][1:] += step * np.eye(size)
    at_the_start, *others = residuals(np.full(size + 1, k), tries)
    inverse = np.linalg.pinv((others - at_the_start).T / step, rcond=_FREE_BELOW)
    if not inverse.any():  # no derivative would mend it, as where the value is a quaternion of zeros
        return None
    right = tame[-1][k] - inverse @ at_the_start
    unit = float(tolerance.unit[0]) * step * np.abs(inverse).sum(axis=1).max()
    own_motion = [one.hi[0, k] for one in motion.derivatives[:order]]
    right[np.abs(right) < unit] = 0.0
    return Slope(order, paths[k], own_motion, slopes[order - 1][k], right, setup.precision.limit * unit)


def derivative_text(setup: Setup, row: Array, answer: Array, check: str) -> str:
    """Returns words such as "the gradient of R[1,0] with respect to z is 0 where it should be 1"."""
    operation = OPERATIONS[setup.operation]
    slope = wrong_slope(setup, row, answer, check)
    if slope is None:
        return f"the value itself fails, which --op {operation.differentiates} tells more of"
    wording = OPERATIONS[operation.differentiates or ""].wording
    labels = operation.outputs(setup)[0].labels(wording.answer or wording.compared)
    right = np.zeros_like(slope.given) if slope.right is None else slope.right
    is_finite = np.isfinite(slope.given)
    k = int(np.lexsort((np.abs(np.where(is_finite, slope.given, 0.0) - right), ~is_finite))[-1])
    # Along one number of the input, it is told for a unit of that number, which may be a degree.
    is_straight = not slope.path.turn.any() and len(set(np.abs(slope.path.shift))) <= 2
    speed = np.abs(slope.path.shift).max() ** slope.order if is_straight else 1.0
    subject = f"the {NOUNS[slope.order]} of {labels[k]} with respect to {slope.path.words}"
    given, wanted = (
        f"{number / speed + 0.0:.{_DIGITS}g}".replace("e-0", "e-") for number in (slope.given[k], right[k])
    )
    if not is_finite[k]:
        given = "infinite" if np.isinf(slope.given[k]) else "NaN"
    if slope.right is None:
        return f"{subject} is {given}"
    if given == wanted:
        return f"{subject} is off by {rough(abs(slope.given[k] - right[k]) / speed)}, where it should be {wanted}"
    return f"{subject} is {given} where it should be {wanted}"


def _slopes(answer: Array, size: int, motion: Jet) -> list[Array]:
    """Returns the answer's derivatives (paths, size), order by order. A NaN stays on the paths that it is on."""
    _, (jacobian,), (terms,) = split_answers(answer[None], size, motion.rows.shape[1])
    rates = (one.hi[0][:, None, :] for one in motion.derivatives)
    first, *second = (np.where(rate != 0, rate * jacobian, 0.0).sum(axis=-1) for rate in rates)
    if np.isfinite(first).all() and not np.isfinite(jacobian).all():
        first = first + (0 * jacobian).sum(axis=-1)
    return [first, *(one + terms for one in second)]
