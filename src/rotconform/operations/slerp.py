"""(R₀, R₁, t) → the rotation at a share t of the way from one to the other."""

import functools
import math
from typing import ClassVar

import numpy as np

from .. import oracles
from ..basics.geometry import generic_skews, largest_entry, rotation_angles
from ..basics.grades import LIMIT
from ..basics.precision import Array, Values
from ..forms.arrays import NUMBER
from ..forms.conventions import Setup
from ..forms.rotations import ANY_ROTATION, QUATERNIONS
from ..oracles import fast
from ..oracles.fast import DD
from ..regimes import Regime
from ..regimes.everyday import PATHS, Everyday
from ..regimes.pairs import path_regimes
from .cases import NOT_APPLICABLE, ByCheck, Cases, Errors
from .coordinates import Coordinate, angle_coordinates, condition
from .measures import off_orthogonal, orthogonality
from .operation import Operation
from .oracle import FAST, Oracle, case_by_case
from .pasted import DECODED, EXPECTED, ORTHOGONALITY, Pasted
from .turns import BETWEEN_ROTATIONS, Turn, rounded_exp

_INSIDE, _OUTSIDE = 0.37, 2.6


class Slerp(Operation):
    name = "slerp"
    takes: ClassVar = {"R0": ANY_ROTATION, "R1": ANY_ROTATION, "t": NUMBER}
    gives = (ANY_ROTATION,)
    dims = range(3, 4)
    declarable = ("any_branch",)
    gating = ("accuracy",)
    strict = ("orthogonality",)
    compared = "R"
    about_signs = "If it is meant to follow the signs, --any-branch declares that."
    pasted: ClassVar = {
        "accuracy": Pasted(
            (DECODED, EXPECTED, "right = [expected{other_ways}]"), "min(np.abs(actual - one).max() for one in right)"
        ),
        "orthogonality": ORTHOGONALITY,
    }

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return path_regimes()

    def everyday(self, setup: Setup) -> Everyday:
        return PATHS

    def turn(self, setup: Setup) -> Turn:
        return BETWEEN_ROTATIONS

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return _coordinates()

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        start = rounded_exp(generic_skews(3, 1 + angles)[:, ::-1, ::-1])
        return BETWEEN_ROTATIONS.put((start, start, 0.15 + 0.1 * angles), generic_skews(3, angles))

    def probes(self, setup: Setup, angles: Array) -> Values:
        # Far enough apart to tell the path from its start, and near enough to I that the quaternions' signs agree.
        start = rounded_exp(generic_skews(3, np.full(len(angles), 0.55))[:, ::-1, ::-1])
        return BETWEEN_ROTATIONS.put((start, start, 0.6 + 0.1 * angles), generic_skews(3, 0.5 + 0.7 * angles))

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0].swapaxes(1, 2) @ values[1])

    def has_truth(self, cases: Cases) -> Array:
        return np.asarray(LIMIT * _unit(cases, off_orthogonal(cases, FAST, 0, 1)) < 1)

    def pasted_facts(self, setup: Setup, row: Array) -> dict[str, object]:
        cases = self.cases(setup, row[None])
        if not _either_way(cases, off_orthogonal(cases, FAST, 0, 1))[0]:
            return {"other_ways": ""}
        start, end, t = cases.values
        ways = (fast.slerp(start, end, t, DD(np.array([way]))).hi[0].tolist() for way in (0.0, 1.0))
        return {"other_ways": "".join(f", exact({way})" for way in ways)}

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (actual,) = self.answered(cases.setup, answers)
        u, long_way = off_orthogonal(cases, oracle, 0, 1), _long_way(cases)
        slerp = oracle.either(fast.slerp, case_by_case(oracles.slerp, 3, 3))
        # Both ways of a tie go in one block, since at a half turn a block's rounding decides which is the long one.
        tied = np.flatnonzero(_either_way(cases, u))
        each = np.concatenate([np.arange(len(cases)), tied])
        start, end, t = (value[each] for value in cases.values)
        paths = slerp(start, end, t, DD(1.0 * np.concatenate([long_way, ~long_way[tied]])))
        expected, other = paths[: len(cases)], paths[len(cases) :]
        nearer = largest_entry(actual[tied].minus(other)) < largest_entry(actual[tied].minus(expected[tied]))
        nearer &= actual.hi[tied].any(axis=(1, 2))
        expected[tied[nearer]] = other[nearer]
        unit = _unit(cases, u)
        errors: ByCheck = {
            "accuracy": (np.where(LIMIT * unit < 1, largest_entry(actual.minus(expected)), NOT_APPLICABLE), unit),
            "orthogonality": (orthogonality(actual, oracle), u * np.maximum(1, np.abs(cases.plain[2]))),
        }
        return Errors(errors, actual, expected)


def _long_way(cases: Cases) -> Array:
    conventions = cases.setup.conventions
    if not (conventions.any_branch and conventions.rotation in QUATERNIONS):
        return np.zeros(len(cases), dtype=bool)
    return np.asarray((cases.rows[:, :4] * cases.rows[:, 4:8]).sum(axis=1) < 0)


def _either_way(cases: Cases, u: Array) -> Array:
    return np.asarray(math.pi - cases.theta <= LIMIT * math.pi * u)


def _unit(cases: Cases, u: Array) -> Array:
    """Near a full turn, the ends hardly fix the axis."""
    long_unit = (math.tau - cases.theta) / np.clip(cases.theta, u, 1)
    unit = u * np.where(_long_way(cases), long_unit, np.maximum(1, cases.theta))
    return np.asarray(unit * np.maximum(1, np.abs(cases.plain[2])))


@functools.cache
def _coordinates() -> tuple[Coordinate, ...]:
    def move(values: Values, t: Array) -> Values:
        return (*values[:2], np.broadcast_to(1 - np.abs(1 - t), len(values[0])))

    def beyond(values: Values, outside: Array) -> Values:
        return (*values[:2], np.broadcast_to(np.where(outside, _OUTSIDE, _INSIDE), len(values[0])))

    return (
        *angle_coordinates(BETWEEN_ROTATIONS, 3),
        Coordinate("t", "t", lambda cases: cases.plain[2], move, 1.0, (0.0, 0.5, 1.0), decades=(-17, 0)),
        condition("outside", "where t is outside [0, 1]", lambda cases: np.abs(cases.plain[2] - 0.5) > 0.5, beyond),
    )
