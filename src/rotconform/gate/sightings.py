"""What the gate knows of failing cases: the input, the symptom and its size."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.cases import Rows
from ..operations.registry import OPERATIONS, inputs_at, regimes_of
from ..regimes.everyday import ROUND
from ..results.result import RegimeResult, Spec
from ..search.failures import Failures, Searched

# The symptoms are these two, and the kinds of fault.
ERROR = "error"
STRICT = "strict"

# Where a case comes from: the fixed inputs, the search, or a second look around a case of the search.
FIXED = "fixed"
SEARCH = "search"
FRESH = "fresh"

# Another search, or another machine, may find a ratio this many times as large for the same code.
WOBBLE = 4.0
# A ratio above this share of the limit is near enough to it to be recorded.
_NEAR = 0.5
# Earlier editions took any exception for a refusal, where a refusal is right.
_EDITION_OF_ACCIDENTS = 3

NOT_WRONG = -1


@dataclass(frozen=True)
class Sightings(Rows):
    """Symptoms of failing cases. One case may be two of them, with an error and with a strict ratio."""

    rows: Array
    symptoms: Array
    # Infinite for a fault. Others stop where no digit is left, since one wrong answer is no worse than another.
    ratios: Array
    # The absolute error of a failing gating check. It is infinite where there is no answer.
    errors: Array
    regimes: Array
    origins: Array
    # The first edition that would have failed it.
    editions: Array


def joined(parts: Sequence[Sightings], spec: Spec) -> Sightings:
    width = OPERATIONS[spec.operation].input_size(spec.setup)
    return Sightings.joined([of_one_symptom(np.empty((0, width)), "", np.empty(0), "", 0), *parts])


def threshold_of(spec: Spec) -> float:
    """The ratio above which a case fails the limit or the gate, whichever is lower."""
    return min(spec.limit, spec.largest_ratio)


def floor_of(spec: Spec) -> float:
    """Cases above this ratio are sighted, since other rounding errors could carry them over the threshold."""
    return threshold_of(spec) * _NEAR


def sighted(searched: Searched, spec: Spec) -> Sightings:
    """All that one regime's search saw."""
    origins = {FIXED: searched.fixed, SEARCH: searched.failures, FRESH: searched.fresh}
    parts = [sightings_of(failures, spec, origin) for origin, failures in origins.items() if failures]
    return joined([*parts, *_peaks(searched.regime, spec)], spec)


def sightings_of(failures: Failures, spec: Spec, origin: str) -> Sightings:
    kinds = failures.kinds
    is_fault = kinds != ""
    gating = failures.severities[:, 0]
    strict = failures.severities[:, 1:].max(axis=1, initial=0.0)
    errors = failures.errors[:, : len(OPERATIONS[spec.operation].gating)].max(axis=1)
    errors = np.where(is_fault & (kinds != "mutation"), np.inf, errors)
    cap = spec.setup.precision.no_digits
    origins = np.full(len(failures), origin)
    editions = _editions(failures, spec)

    symptoms = np.where(is_fault, kinds, ERROR)
    ratios = np.where(is_fault, np.inf, np.minimum(gating, cap))
    of_gating = Sightings(failures.rows, symptoms, ratios, errors, failures.regimes, origins, editions)

    symptoms = np.full(len(failures), STRICT)
    ratios = np.minimum(strict, cap)
    of_strict = Sightings(failures.rows, symptoms, ratios, np.zeros(len(failures)), failures.regimes, origins, editions)

    floor = floor_of(spec)
    # Where a gating check fails, the strict ones only say the same again.
    is_only_strict = (strict > floor) & (gating <= (spec.max_ratio or spec.limit))
    return joined([of_gating.only(gating > floor), of_strict.only(is_only_strict)], spec)


def edition_of_regime(name: str, spec: Spec) -> int:
    return next((regime.edition for regime in regimes_of(spec.setup) if regime.name == name), 1)


def largest_ratio(regime: RegimeResult, checks: Sequence[str]) -> float:
    return max((regime.ratios.get(check) or 0.0 for check in checks), default=0.0)


def _editions(failures: Failures, spec: Spec) -> Array:
    by_name = {regime.name: regime for regime in regimes_of(spec.setup)}
    editions = np.array([by_name[name].edition if name in by_name else 1 for name in failures.regimes])
    operation = OPERATIONS[spec.operation]
    for check, errors in zip(operation.checks, failures.errors.T, strict=True):
        editions = np.maximum(editions, np.where(errors > 0, check.edition, 1))
    is_accident = np.array([bool(fault and fault.is_accident) for fault in failures.faults])
    for name in set(failures.regimes[is_accident]) & set(by_name):
        own = np.flatnonzero(is_accident & (failures.regimes == name))
        may_refuse = operation.may_refuse(operation.cases(spec.setup, failures.rows[own], by_name[name].quality))
        editions[own[may_refuse]] = np.maximum(editions[own[may_refuse]], _EDITION_OF_ACCIDENTS)
    return editions


def _peaks(regime: RegimeResult, spec: Spec) -> list[Sightings]:
    """The largest ratios as mpmath measured them. The search keeps no other case that is under the limit."""
    if regime.worst is None or regime.faults:
        return []
    operation = OPERATIONS[spec.operation]
    gating = largest_ratio(regime, operation.gating)
    peaks = [(ERROR, gating, regime.worst)]
    if gating <= (spec.max_ratio or spec.limit):
        peaks.append((STRICT, largest_ratio(regime, operation.strict), regime.strict or regime.worst))
    cap = spec.setup.precision.no_digits
    edition = edition_of_regime(regime.name, spec)
    return [
        of_one_symptom(np.array([case.arguments]), symptom, np.array([min(ratio, cap)]), regime.name, edition)
        for symptom, ratio, case in peaks
        if ratio > floor_of(spec)
    ]


def of_one_symptom(rows: Array, symptom: str, ratios: Array, regime: str, edition: int) -> Sightings:
    count = len(rows)
    return Sightings(
        rows=rows,
        symptoms=np.full(count, symptom),
        ratios=ratios,
        errors=np.zeros(count),
        regimes=np.full(count, regime, dtype=object),
        origins=np.full(count, SEARCH),
        editions=np.full(count, edition),
    )


def wrong_rounds(seen: Sightings, setup: Setup, least_error: float) -> Array:
    """Returns each sighting's place in the list of round inputs, if it is one and has that error."""
    places = np.full(len(seen), NOT_WRONG)
    wrong = np.flatnonzero((seen.regimes == ROUND) & (seen.errors >= least_error))
    if len(wrong):
        listed = _places(setup)
        places[wrong] = [listed.get(row.tobytes(), NOT_WRONG) for row in seen.rows[wrong] + 0.0]
    return places


def rounds_as_text(places: set[int]) -> str:
    """Returns text such as "3-7 12"."""
    numbered = enumerate(sorted(places - {NOT_WRONG}))
    runs = ([place for _, place in run] for _, run in itertools.groupby(numbered, key=lambda pair: pair[1] - pair[0]))
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def rounds_from_text(text: str) -> set[int]:
    ends = ([int(end) for end in run.split("-")] for run in text.split())
    return {place for run in ends for place in range(run[0], run[-1] + 1)}


def _places(setup: Setup) -> dict[bytes, int]:
    """A quaternion and its negative are one input. So is an input that the list has twice."""
    operation = OPERATIONS[setup.operation]
    regime = next(regime for regime in regimes_of(setup) if regime.name == ROUND)
    _, rows = inputs_at(operation, setup, regime, regime.sweep(0, setup.dim, 0, regime.most_cases or 0))
    copies = operation.copies(setup)
    return {row.tobytes(): k // copies for k, row in enumerate(rows + 0.0)}
