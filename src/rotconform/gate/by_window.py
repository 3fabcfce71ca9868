"""What a baseline of format 2 allows. It records the window, the ratio and the kinds of fault of each finding."""

import numpy as np

from ..basics.grades import LIMIT, conforms
from ..basics.precision import Array
from ..operations.cases import Cases
from ..operations.registry import OPERATIONS
from ..results.extents import POSITION_ULPS
from ..results.result import Spec
from .entry import Entry, KnownFinding
from .sightings import ERROR, STRICT, WOBBLE, Sightings

# Noise strays over the limit this many times as far out as a soft edge.
_STRAYING = WOBBLE**2


def allowed_by_window(entry: Entry, seen: Sightings, spec: Spec) -> Array:
    cases = _cases(seen, spec)
    has_a_size = np.isfinite(seen.ratios)
    allowed = has_a_size * WOBBLE * np.array([entry.near_the_limit.get(name, 0.0) for name in seen.regimes])
    for known in entry.findings or []:
        own = _has_its_level(known, seen)
        if conforms(known.grade):
            sizes = {STRICT: WOBBLE * known.ratio}
        else:
            sizes = {STRICT: np.inf, ERROR: WOBBLE * known.ratio} | dict.fromkeys(known.faults, np.inf)
        within = [sizes.get(symptom, 0.0) for symptom in seen.symptoms]
        allowed = np.maximum(allowed, np.where(_inside(known, cases), within, 0.0))
        if not known.sharp:
            strays = own & has_a_size & _inside(known, cases, _STRAYING)
            allowed = np.maximum(allowed, strays * WOBBLE * max(LIMIT, spec.largest_ratio))
    return np.asarray(allowed)


def is_still_there(known: KnownFinding, failing: Sightings, spec: Spec) -> bool:
    return bool(len(failing) and (_has_its_level(known, failing) & _inside(known, _cases(failing, spec))).any())


def _cases(seen: Sightings, spec: Spec) -> Cases:
    return OPERATIONS[spec.operation].cases(spec.setup, seen.rows)


def _has_its_level(known: KnownFinding, seen: Sightings) -> Array:
    """Or a lighter one."""
    return np.asarray((seen.symptoms == STRICT) | (not conforms(known.grade)))


def _inside(known: KnownFinding, cases: Cases, widening: float = 1.0) -> Array:
    inside = np.ones(len(cases), dtype=bool)
    # What depends on earlier calls fails wherever those lead it to.
    if "history" in known.depends_on:
        return inside
    epsilon = cases.setup.precision.epsilon
    for window in known.within:
        try:
            coordinate = OPERATIONS[cases.setup.operation].coordinate(cases.setup, window.quantity)
        except ValueError:  # a coordinate of a form that the target no longer takes
            return np.zeros(len(cases), dtype=bool)
        with np.errstate(all="ignore"):
            position = np.abs(coordinate.measure(cases) - window.centre)
        is_exact = coordinate.discrete or (coordinate.scales and not window.centre)
        slack = POSITION_ULPS * epsilon * (position + (0.0 if is_exact else max(1.0, window.centre)))
        inside &= (position >= window.low / widening - slack) & (position - slack <= window.high * widening)
    return inside
