"""(R₀, R₁, t) → the rotation at a share t of the way from one to the other.

From 4D on, two planes may both turn by nearly π. The ends then hardly fix the path, so the unit of accuracy grows. That
excuses the choice of a path and no more: the answer must still be a rotation, at the right distance from each end.
"""

import functools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import oracles, reference
from ..basics.geometry import generic_skews, largest_entry, norm, rotation_angles
from ..basics.grades import LIMIT
from ..basics.precision import Array, Values
from ..forms.arrays import NUMBER
from ..forms.conventions import Setup
from ..forms.form import Form
from ..forms.rotations import ANY_ROTATION
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import PATHS, Everyday
from ..regimes.pairs import path_regimes
from .cases import NOT_APPLICABLE, ByCheck, Cases, Errors
from .coordinates import Coordinate, angle_coordinates, condition
from .distance import true_distance
from .measures import mirrors, off_orthogonal, orthogonality, unit_axis
from .operation import Operation
from .oracle import FAST, Oracle, case_by_case
from .pasted import DECODED, EXPECTED, GRAM, ORTHOGONALITY, UNIT_AXIS, Pasted
from .turns import BETWEEN_ROTATIONS, Turn, generic_rotations, powers_of, twice_the_skew_part

# Values of t that are inside [0, 1] and outside it, and far from anything special.
_INSIDE = 0.37
_OUTSIDE = 2.6
# An answer that is farther from orthogonal has no distance from anything. The check `rotation` tells of it.
_HAS_A_DISTANCE = 5e-3
_DISTANCES = (
    DECODED,
    "angles = np.angle(np.linalg.eigvals(np.array({ends}).swapaxes(1, 2) @ actual.astype(float)))",
    "distances = np.linalg.norm(angles, axis=1) / np.sqrt(2)",
    "shortest, longest = {shortest}, {longest}",
)


@dataclass(frozen=True)
class _Ways:
    """How each case goes round, and how well its ends fix that."""

    # How far the ends are from orthogonal.
    u: Array
    # The plane of the largest angle goes the long way, as the quaternions' signs say.
    is_long: Array
    # For each plane: it is so near to a half turn that either way is right.
    is_tied: Array
    # min(1, 2π − φ₁ − φ₂).
    divisor: Array
    unit: Array

    @property
    def have_truth(self) -> Array:
        return np.asarray((LIMIT * self.unit < 1) & (self.is_tied.sum(axis=0) < 2))


class Slerp(Operation):
    name = "slerp"
    has_closed_formulas = True
    takes: ClassVar = {"R0": ANY_ROTATION, "R1": ANY_ROTATION, "t": NUMBER}
    gives = (ANY_ROTATION,)
    dims = range(2, 9)
    declarable = ("any_branch",)
    gating = ("accuracy", "rotation", "geodesic")
    strict = ("orthogonality", "unit-axis")
    compared = "R"
    about_signs = "If it is meant to follow the signs, --any-branch declares that."
    pasted: ClassVar = {
        "accuracy": Pasted(
            (DECODED, EXPECTED, "right = [expected{other_ways}]"), "min(np.abs(actual - one).max() for one in right)"
        ),
        "rotation": Pasted((DECODED,), f"max({GRAM}, int(det(actual) <= 0))"),
        "geodesic": Pasted(_DISTANCES, "max(*(shortest - distances), *(distances - longest))"),
        "orthogonality": ORTHOGONALITY,
        "unit-axis": UNIT_AXIS,
    }

    def as_a_polynomial(self, given: Values, answer: Array, degree: int) -> tuple[Array, list[Array]]:
        back = given[0].swapaxes(1, 2)
        return back @ answer, powers_of(twice_the_skew_part(back @ given[1]), degree)

    def hides_quaternion_order(self, setup: Setup) -> bool:
        return True

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return path_regimes(setup.dim)

    def everyday(self, setup: Setup) -> Everyday:
        return PATHS

    def turn(self, setup: Setup) -> Turn:
        return BETWEEN_ROTATIONS

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return _coordinates(setup.dim)

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        start = generic_rotations(setup.dim, 1 + angles)
        return BETWEEN_ROTATIONS.put((start, start, 0.15 + 0.1 * angles), generic_skews(setup.dim, angles))

    def probes(self, setup: Setup, angles: Array) -> Values:
        # Far enough apart to tell the path from its start, and near enough to I that the quaternions' signs agree.
        start = generic_rotations(setup.dim, np.full(len(angles), 0.55))
        return BETWEEN_ROTATIONS.put((start, start, 0.6 + 0.1 * angles), generic_skews(setup.dim, 0.5 + 0.7 * angles))

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0].swapaxes(1, 2) @ values[1])

    def has_truth(self, cases: Cases) -> Array:
        return self._ways(cases, FAST).have_truth

    def pasted_facts(self, setup: Setup, row: Array) -> dict[str, object]:
        cases = self.cases(setup, row[None])
        ways = self._ways(cases, FAST)
        start, end, t = cases.values
        both_ways = [_fast_slerp(start, end, t, DD(np.array([way]))).hi[0].tolist() for way in (0.0, 1.0)]
        shares = np.array([t.hi[0], 1 - t.hi[0]])
        return super().pasted_facts(setup, row) | {
            "other_ways": "".join(f", exact({way})" for way in both_ways if ways.is_tied[-1, 0]),
            "ends": [start.hi[0].tolist(), end.hi[0].tolist()],
            "shortest": (shares * cases.theta).tolist(),
            "longest": (shares * (cases.theta + _detour(cases, ways.is_tied))).tolist(),
        }

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,) = self.answered(cases.setup, answers)
        ways = self._ways(cases, oracle)
        expected = _nearest_path(cases, ways, actual, oracle)
        defect = orthogonality(actual, oracle)
        stretched_u = ways.u * np.maximum(1, np.abs(cases.plain[2]))
        is_excused = (ways.divisor < 1) & ~ways.is_long
        off_rotation = np.full(len(cases), NOT_APPLICABLE)
        off_rotation[is_excused] = np.maximum(defect[is_excused], mirrors(actual[is_excused]))
        has_distances = is_excused & (off_rotation < _HAS_A_DISTANCE) & ~_is_outside(cases)
        errors: ByCheck = {
            "accuracy": (np.where(ways.have_truth, largest_entry(actual.minus(expected)), NOT_APPLICABLE), ways.unit),
            "rotation": (off_rotation, cases.setup.dim * stretched_u),
            "geodesic": (
                _off_geodesic(cases, ways, actual, has_distances, oracle),
                ways.u * np.maximum(1, cases.theta),
            ),
            "orthogonality": (defect, stretched_u),
            "unit-axis": unit_axis(self.outputs(cases.setup)[0], answers, stretched_u),
        }
        return Errors(errors, actual, expected)

    def _ways(self, cases: Cases, oracle: Oracle) -> _Ways:
        u = off_orthogonal(cases, oracle, 0, 1)
        agreement = _sign_agreement(cases, self.inputs(cases.setup)[0])
        is_tied = math.pi - cases.angles <= LIMIT * math.pi * u
        # Near −I, the signs of two pairs may be lost in rounding well before a plane is that near to a half turn.
        is_tied[-1] |= np.abs(agreement) <= LIMIT * u
        is_long = agreement <= LIMIT * u
        angles = cases.angles.copy()
        angles[-1] = np.where(is_long, math.tau - angles[-1], angles[-1])
        divisor = np.clip(math.tau - angles[-2:].sum(axis=0), u, 1)
        unit = u * np.maximum(1, norm(angles)) * np.maximum(1, np.abs(cases.plain[2])) / divisor
        return _Ways(u, is_long, is_tied, divisor, unit)


def _sign_agreement(cases: Cases, form: Form) -> Array:
    """q0·q1, for a target that follows the signs. Any other goes the short way, as if this were large."""
    if not cases.setup.conventions.any_branch or form.copies == 1:
        return np.full(len(cases), np.inf)
    start = form.quaternions(cases.rows[:, : form.size])
    end = form.quaternions(cases.rows[:, form.size : 2 * form.size])
    return np.asarray((start * end).sum(axis=1))


def _fast_slerp(start: DD, end: DD, t: DD, long_way: DD) -> DD:
    return fast.slerp(start, end, t, long_way, reference.log)


def _nearest_path(cases: Cases, ways: _Ways, actual: DD, oracle: Oracle) -> DD:
    """The true value. Where either way round is right, it is the one that is nearer to the answer."""
    n = cases.setup.dim
    slerp = oracle.either(_fast_slerp, case_by_case(oracles.slerp, n, n))
    # Both ways of a tie go in one block, since at a half turn a block's rounding decides which is the long one.
    tied = np.flatnonzero(ways.is_tied[-1])
    each = np.concatenate([np.arange(len(cases)), tied])
    start, end, t = (value[each] for value in cases.values)
    paths = slerp(start, end, t, DD(1.0 * np.concatenate([ways.is_long, ~ways.is_long[tied]])))
    expected = paths[: len(cases)]
    other = paths[len(cases) :]
    is_nearer = largest_entry(actual[tied].minus(other)) < largest_entry(actual[tied].minus(expected[tied]))
    is_nearer &= actual.hi[tied].any(axis=(1, 2))
    expected[tied[is_nearer]] = other[is_nearer]
    return expected


def _off_geodesic(cases: Cases, ways: _Ways, actual: DD, applies: Array, oracle: Oracle) -> Array:
    """How far the distances from the two ends are from t·θ and (1 − t)·θ."""
    errors = np.full(len(cases), NOT_APPLICABLE)
    if not applies.any():
        return errors
    start, end, t = (value[applies] for value in cases.values)
    theta = true_distance(oracle, start, end)
    detour = _detour(cases, ways.is_tied)[applies]
    worst = np.zeros(len(theta))
    for one_end, share in ((start, t), (end, -t + 1.0)):
        excess = true_distance(oracle, one_end, actual[applies]).minus(theta * share)
        worst = np.max([worst, -excess, excess - share.hi * detour], axis=0)
    errors[applies] = worst
    return errors


def _detour(cases: Cases, is_tied: Array) -> Array:
    """How much longer a path is if each tied plane goes the other way round."""
    return np.asarray(norm(np.where(is_tied, math.tau - cases.angles, cases.angles)) - cases.theta)


def _is_outside(cases: Cases) -> Array:
    return np.asarray(np.abs(cases.plain[2] - 0.5) > 0.5)


@functools.cache
def _coordinates(dim: int) -> tuple[Coordinate, ...]:
    def move(values: Values, t: Array) -> Values:
        return (*values[:2], np.broadcast_to(1 - np.abs(1 - t), len(values[0])))

    def beyond(values: Values, outside: Array) -> Values:
        return (*values[:2], np.broadcast_to(np.where(outside, _OUTSIDE, _INSIDE), len(values[0])))

    return (
        *angle_coordinates(BETWEEN_ROTATIONS, dim),
        Coordinate("t", "t", lambda cases: cases.plain[2], move, 1.0, (0.0, 0.5, 1.0), decades=(-17, 0)),
        condition("outside", "where t is outside [0, 1]", _is_outside, beyond),
    )
