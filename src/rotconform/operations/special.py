"""A few hundred inputs that stand for the whole search, for a user's own test.

A threshold that is set wrongly does its harm over about one decade of the distance from some special value. A few
random cases would often miss that, so ordinary cases are moved to each decade in turn, like the rungs of a ladder.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..regimes import Regime
from ..regimes.draws import NEAR
from .registry import OPERATIONS, inputs_at, regimes_of

_SWEPT_ROWS = 150
# So many of the round inputs come again, an ulp longer.
_LENGTHENED = 8
# These regimes are about the pattern of the numbers, which no coordinate tells of. Each gets so many shares.
_SHARES = {"signed-zeros": 5, "ties": 8}
# The special values of the first coordinate, which is mostly the angle, and of the others. Zero has two ladders,
# since a series that is too short does harm over less than a decade.
_OF_THE_ANGLE = (0.0, 0.0, 1.0, math.pi / 2, 2 * math.pi / 3, math.pi, math.tau)
_OF_THE_OTHERS = (0.0, math.pi)
# The θ of the cases that are moved.
_ORDINARY = (0.7, 2.6)
# Every other ladder is shifted by so many decades.
_SHIFT = 0.5


@functools.lru_cache(maxsize=32)
def special_rows(setup: Setup, max_angle: float | None) -> Array:
    """Returns the round inputs, plainest first, then the start of each other core regime, and then the ladders."""
    operation = OPERATIONS[setup.operation]
    regimes = sorted((regime for regime in regimes_of(setup) if regime.core), key=lambda regime: not regime.is_listed)
    # A quaternion and its negative are two rows.
    share = math.ceil(_SWEPT_ROWS / operation.copies(setup) / len(regimes))
    rounds, *others = (_swept(setup, regime, share) for regime in regimes)
    # A trace just above 3 is outside the domain of an arccosine.
    longer = setup.precision.round(rounds[:_LENGTHENED] * (1 + setup.precision.epsilon))
    rows = np.vstack([rounds, longer, *others, *_ladders(setup)])
    rows = rows[operation.are_inputs(setup, rows)]
    # By their bytes, so that a negative zero counts.
    rows = np.array(list({row.tobytes(): row for row in rows}.values()))
    return np.asarray(rows[operation.are_graded(operation.cases(setup.but(max_angle=max_angle), rows))])


def _swept(setup: Setup, regime: Regime, share: int) -> Array:
    points = regime.sweep(0, setup.dim, 0, regime.most_cases or share * _SHARES.get(regime.name, 1))
    return inputs_at(OPERATIONS[setup.operation], setup, regime, points)[1]


def _ladders(setup: Setup) -> Iterator[Array]:
    """Yields, for each special value of each coordinate, rows at each decade of the distance from it."""
    operation = OPERATIONS[setup.operation]
    first, *others = (one for one in operation.coordinates(setup) if one.locates and not one.discrete)
    places = [(first, centre) for centre in _OF_THE_ANGLE if centre <= first.top]
    places += [(one, centre) for one in others for centre in _OF_THE_OTHERS if centre in one.centres]
    if setup.dim > 2 and operation.wording.axes:
        # In 3D that is a turn about z, and above it is one that leaves the last axis alone.
        size = setup.dim * (setup.dim - 1) // 2
        small = range(2) if setup.dim == 3 else range(size - setup.dim + 1, size)
        places.append((operation.coordinate(setup, f"small:{','.join(map(str, small))}"), 0.0))
    decades = np.arange(setup.precision.digits - 1)
    copies = operation.copies(setup)
    for number, (coordinate, centre) in enumerate(places):
        distances = NEAR * 10.0 ** -(decades + number * _SHIFT % 1)
        start = operation.ordinary(setup, np.linspace(*_ORDINARY, len(decades)))
        with np.errstate(all="ignore"):
            moved = coordinate.move(start, np.maximum(np.abs(centre - distances), coordinate.bottom))
        yield operation.encode(setup, moved)[decades * copies + decades % copies]
