"""f() or f(count) → uniform random rotations.

A sampler takes no input, so a case here is one draw, and its only number is a seed. Uniformity is a property of all the
draws together: `runs.sampling` measures it, in place of a search.
"""

import numpy as np

from ..basics.precision import Array
from ..forms.arrays import NUMBER
from ..forms.rotations import ANY_ROTATION
from ..regimes import Regime
from ..regimes.draws import Draws
from .cases import NOT_APPLICABLE, Answered, ByCheck, Cases, Errors
from .checks import Check, every_entry, mirrors, orthogonality
from .coordinates import Coordinate
from .domains import Domain
from .hints import Hints, Term
from .operation import Operation, Wording
from .oracle import Oracle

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


def _errors(cases: Cases, answer: Answered, oracle: Oracle) -> Errors:
    R = answer.value
    epsilon = cases.setup.precision.epsilon
    errors: ByCheck = {
        "draw": (np.maximum(orthogonality(R, oracle), mirrors(R)), cases.setup.dim * epsilon),
        "uniformity": (np.full(len(cases), NOT_APPLICABLE), epsilon),
    }
    return Errors(errors, R, R)


SAMPLE = Operation(
    name="sample",
    domain=Domain(
        takes={"seed": NUMBER},
        regimes=lambda setup: (_REGIME,),
        everyday=None,
        angles=lambda values: np.zeros((1, len(values[0]))),
        # No draw has a place, so all lie at one.
        coordinates=lambda setup: (_SEED,),
        ordinary=lambda dim, angles: (np.arange(len(angles), dtype=float),),
    ),
    gives=(ANY_ROTATION,),
    dims=range(2, 9),
    checks=(Check("draw", None, entries=every_entry), Check("uniformity", None)),
    truth=None,
    errors=_errors,
    smoothness=None,
    wording=Wording("R"),
    hints=Hints(verbs=(Term.DRAW,)),
    is_random=True,
)
