"""(R, x) → R·x, or R·x + t for a pose."""

from typing import ClassVar

import numpy as np

from ..basics.geometry import generic_skews, largest_entry, norm, rotation_angles
from ..basics.precision import Array, Values
from ..forms.arrays import VECTOR
from ..forms.conventions import Setup
from ..forms.motions import ROTATION_OR_POSE
from ..regimes import Regime
from ..regimes.draws import normalised
from ..regimes.motions import LONGEST, SHORTEST
from ..regimes.products import TURNED_VECTORS, turned_vector_regimes
from .cases import Cases, Errors
from .coordinates import Coordinate
from .elements import OnElements, element, generic_vectors, nearest_multiple, scaled_unit
from .oracle import Oracle
from .pasted import DECODED, EVERYWHERE, EXPECTED, Pasted
from .turns import OF_A_ROTATION, rounded_exp

_LENGTH = Coordinate(
    "length",
    "|x|",
    lambda cases: norm(cases.plain[1].T),
    lambda values, length: (values[0], (normalised(values[1].T) * length).T),
    LONGEST,
    scales=True,
    decades=(-13, 9),
    bottom=SHORTEST,
)


class Apply(OnElements):
    name = "apply"
    takes: ClassVar = {"R": ROTATION_OR_POSE, "x": VECTOR}
    gives = (VECTOR,)
    choices: ClassVar = {"reverse": (False, True)}
    gating = ("accuracy",)
    compared = "Rx"
    pasted: ClassVar = {"accuracy": Pasted((f"{DECODED}[:, None]", EXPECTED), EVERYWHERE)}
    rotation_inputs = TURNED_VECTORS
    rotation_turn = OF_A_ROTATION

    def rotation_regimes(self, dim: int) -> tuple[Regime, ...]:
        return turned_vector_regimes(dim)

    def ordinary_rotations(self, dim: int, angles: Array) -> Values:
        return rounded_exp(generic_skews(dim, angles)), generic_vectors(dim, angles)

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        return (*super().coordinates(setup), _LENGTH)

    def angles(self, values: Values) -> Array:
        return rotation_angles(values[0])

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        n = cases.setup.dim
        actual = self.answered(cases.setup, answers)[0][:, :, None]
        given = element(cases, 0, oracle)
        R = given.matrix[:, :n, :n]
        x = cases.values[1][:, :, None]
        t = given.matrix[:, :n, n:] if cases.setup.conventions.pose else 0.0
        turned = oracle.by_entries(R.T, x - t) if cases.setup.conventions.reverse else oracle.by_entries(R, x) + t
        expected, factor = nearest_multiple(actual, turned, [given.stretch])
        unit = scaled_unit(cases, given.u * factor, np.maximum(_LENGTH.measure(cases), given.shift))
        return Errors({"accuracy": (largest_entry(actual.minus(expected)), unit)}, actual, expected)
