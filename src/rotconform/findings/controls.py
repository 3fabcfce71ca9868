"""The control of a place: the same inputs, moved away from it with all else as it was, must fare far better."""

import numpy as np

from ..basics.precision import Array
from ..operations.places import THETA, Gauge, Place
from .fresh import FreshInputs, repeated
from .pool import Symptom

# Inputs are moved to these shares of a gauge's range, of which only the first few radians count.
# They are many, because a fault that turns on the last bit spares one input in two by luck.
_AWAY = np.linspace(0.35, 0.8, 8)
_WIDEST_RANGE = 3.0
# A fault is absent where its error is smaller by this factor, or within the limit.
_FAR_BETTER = 10.0


def absence_away(fresh: FreshInputs, symptom: Symptom, place: Place, gauge: Gauge, rows: Array) -> Array:
    """Returns, for each row, the share of the moves away from the place after which the symptom is absent.

    It is NaN for a row that shows nothing, because it doesn't fail again or can't be moved.
    """
    setup = fresh.setup
    # A move along an absolute gauge would change θ too.
    gauge = place.gauges[0] if gauge.is_absolute else gauge
    here = fresh.of_rows(rows)
    values = repeated(fresh.harness.operation.cases(setup, rows).plain, len(_AWAY))
    if fresh.coordinate(gauge).discrete:
        positions = np.ones(len(_AWAY))
    else:
        positions = _AWAY * min(_WIDEST_RANGE if gauge == THETA else 1.0, fresh.span(gauge)[1])
    away = fresh.at(values, gauge, np.repeat(positions, len(rows)))
    shape = (len(_AWAY), len(rows), fresh.copies)
    is_slight = _FAR_BETTER * away.sizes_for(symptom).reshape(shape) < here.sizes_for(symptom)[:, None]
    passes = (away.ratios_for(symptom).reshape(shape) <= setup.limit) | is_slight
    exist = away.exist.reshape(shape).any(axis=2) & (here.ratios_for(symptom) > setup.limit)
    return np.asarray((passes.all(axis=2) & exist).sum(axis=0) / exist.sum(axis=0))
