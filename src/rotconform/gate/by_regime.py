"""What a baseline of format 1 allows. It records the largest ratio and the kinds of fault of each regime."""

from importlib import metadata

import numpy as np

from ..basics.grades import meets
from ..basics.precision import Array
from ..operations.registry import OPERATIONS, regimes_of
from ..results.case import Case
from ..results.extents import POSITION_ULPS
from ..results.finding import Window
from ..results.result import RegimeResult, Spec
from .entry import Entry, KnownRegime
from .sightings import ERROR, STRICT, WOBBLE, Sightings, edition_of_regime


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
