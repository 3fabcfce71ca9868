"""What a baseline of format 1 or 2 allows.

Format 1 records the largest ratio and the kinds of fault of each regime. Format 2 records the window, the ratio and
the kinds of fault of each finding.
"""

from importlib import metadata

import numpy as np

from ..basics.grades import conforms, meets
from ..basics.precision import Array
from ..operations.cases import Cases
from ..operations.registry import OPERATIONS, regimes_of
from ..results.finding import POSITION_ULPS, Case, Window
from ..results.result import RegimeResult, Spec
from .entry import Entry, KnownFinding, KnownRegime
from .sightings import ERROR, STRICT, WOBBLE, Sightings, edition_of_regime

# Noise strays over the limit this many times as far out as a soft edge.
_STRAYING = WOBBLE**2


def allowed_by_regime(entry: Entry, seen: Sightings, regime: RegimeResult, spec: Spec) -> Array:
    allowed = np.zeros(len(seen))
    for known in _speaking_for(regime, entry, spec):
        sizes = {ERROR: WOBBLE * (known.ratio or 0.0), STRICT: WOBBLE * (known.strict or 0.0)}
        sizes |= dict.fromkeys(known.faults, np.inf)
        allowed = np.maximum(allowed, [sizes.get(symptom, 0.0) for symptom in seen.symptoms])
    return allowed


def known_to_pass(known: KnownRegime, spec: Spec) -> bool:
    if spec.max_ratio is None:
        return meets(known.grade, spec.min_grade)
    ratios = [known.ratio, known.strict] if spec.min_grade == "A" else [known.ratio]
    return not known.faults and all((ratio or 0.0) <= spec.max_ratio for ratio in ratios)


def _speaking_for(regime: RegimeResult, entry: Entry, spec: Spec) -> list[KnownRegime]:
    """The recorded regimes whose failures this one may show."""
    own = entry.regime(regime.name)
    speaking = [own] if own else []
    # A regime that is newer than the baseline meets the old faults too.
    if own is None and edition_of_regime(regime.name, spec) > entry.edition_of_format_1:
        gated = {one.name for one in regimes_of(spec.setup) if one.core or spec.extended}
        speaking += [known for known in entry.regimes if known.name in gated]
    # Another search may stumble on a known fault from a regime that missed it before, or come nearer to its peak.
    generators = f"hypothesis {metadata.version('hypothesis')}, edition 2"
    search = f"seed {spec.search.seed}, {spec.search.cases} cases, {spec.search.effort}, {generators}"
    if entry.search != search and regime.failure:
        speaking += [known for known in entry.regimes if known.window and _covers(known.window, regime.failure, spec)]
    return speaking


def _covers(window: Window, case: Case, spec: Spec) -> bool:
    with np.errstate(all="ignore"):
        found = OPERATIONS[spec.operation].cases(spec.setup, np.array([case.arguments])).quantities
    if window.quantity not in found:
        return False
    position = abs(float(found[window.quantity][0]) - window.centre)
    # An edge moves somewhat with the direction, and is itself measured in floating point.
    is_a_difference = window.quantity != "theta" or window.centre > 0
    slack = POSITION_ULPS * spec.setup.precision.epsilon * is_a_difference * (1 + window.centre)
    margin = min(1.0, window.high / window.low - 1) if window.low else 1.0
    return window.low / (1 + margin) - slack <= position <= window.high * (1 + margin) + slack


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
            allowed = np.maximum(allowed, strays * WOBBLE * max(spec.limit, spec.largest_ratio))
    return np.asarray(allowed)


def is_still_there(known: KnownFinding, failing: Sightings, spec: Spec) -> bool:
    return bool(len(failing) and (_has_its_level(known, failing) & _inside(known, _cases(failing, spec))).any())


def _cases(seen: Sightings, spec: Spec) -> Cases:
    return OPERATIONS[spec.operation].cases(spec.setup, seen.rows)


def _has_its_level(known: KnownFinding, seen: Sightings) -> Array:
    """True for each failure that is no more severe than the recorded one."""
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
