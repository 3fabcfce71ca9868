"""f() or f(count) → uniform random rotations.

A sampler takes no input, so a case here is one draw, and its only number is a seed. Uniformity is a property of all the
draws together: `runs.sampling` measures it, in place of a search.
"""

from typing import ClassVar

import numpy as np

from ..basics.precision import Array, Values
from ..forms.arrays import NUMBER
from ..forms.conventions import Setup
from ..forms.rotations import ANY_ROTATION
from ..regimes import Regime
from ..regimes.draws import Draws
from ..regimes.everyday import Everyday
from .cases import NOT_APPLICABLE, ByCheck, Cases, Errors
from .coordinates import Coordinate
from .measures import mirrors, orthogonality
from .operation import Operation
from .oracle import Oracle
from .turns import Turn

DRAWS = "draws"
# By --effort.
USUAL_DRAWS = {"quick": 20_000, "standard": 50_000, "deep": 500_000}
WITHOUT_INPUTS = "a sampler takes no input, and only many draws together show whether it is uniform"
# Every seed is a whole number that float32 holds exactly.
_SEEDS = 2**24


def _seeds(draw: Draws) -> Array:
    # The sweep spreads its first coordinate evenly, and seeds must be independent.
    draw.unit()
    return np.asarray(np.floor(draw.unit() * _SEEDS))


_REGIME = Regime(DRAWS, "what the sampler draws", _seeds, edition=3, is_climbed=False)
_SEED = Coordinate("seed", "the seed", lambda cases: np.zeros(len(cases)), lambda values, goal: values, 1.0)
_NO_TURN = Turn(lambda values: np.zeros((len(values[0]), 2, 2)), lambda values, S: values, principal=True)


class Sample(Operation):
    name = "sample"
    takes: ClassVar = {"seed": NUMBER}
    gives = (ANY_ROTATION,)
    dims = range(2, 9)
    is_random = True
    gating = ("draw", "uniformity")
    compared = "R"
    pasted: ClassVar = {}

    def regimes(self, setup: Setup) -> tuple[Regime, ...]:
        return (_REGIME,)

    def everyday(self, setup: Setup) -> Everyday:
        raise NotImplementedError(WITHOUT_INPUTS)

    def turn(self, setup: Setup) -> Turn:
        return _NO_TURN

    def coordinates(self, setup: Setup) -> tuple[Coordinate, ...]:
        """No draw has a place, so all lie at one."""
        return (_SEED,)

    def ordinary(self, setup: Setup, angles: Array) -> Values:
        return (np.arange(len(angles), dtype=float),)

    def angles(self, values: Values) -> Array:
        return np.zeros((1, len(values[0])))

    def measure(self, cases: Cases, answers: Array, oracle: Oracle) -> Errors:
        (R,) = self.answered(cases.setup, answers)
        epsilon = cases.setup.precision.epsilon
        errors: ByCheck = {
            "draw": (np.maximum(orthogonality(R, oracle), mirrors(R)), cases.setup.dim * epsilon),
            "uniformity": (np.full(len(cases), NOT_APPLICABLE), epsilon),
        }
        return Errors(errors, R, R)
