"""The sightings that a baseline doesn't allow, and whether they are evidence of something new."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import FAULT_KINDS
from ..basics.text import rough
from ..operations.cases import Rows
from ..results.result import Spec
from ..search.failures import Searched
from .ceilings import Ceilings, axes_of, positions
from .entry import Entry
from .old_formats import allowed_by_regime, allowed_by_window
from .sightings import FIXED, FRESH, NOT_WRONG, STRICT, WOBBLE, Sightings, rounds_from_text, sighted, wrong_rounds

# Where failures are known, this many fixed inputs must be beyond their ceilings. Fewer can be by luck.
SEVERAL = 5


@dataclass(frozen=True)
class Terms:
    """What a baseline holds one result to."""

    entry: Entry | None
    # Without an entry: the last edition whose failures gate. It is 0 if the baseline's release had no such result.
    edition: int

    def edition_for(self, regime: str) -> int:
        return self.entry.edition_for(regime) if self.entry else self.edition


@dataclass(frozen=True)
class Breaches(Rows):
    """The sightings of one regime that are above what is allowed."""

    seen: Sightings
    allowed: Array
    # It is a round input that is wrong, and wasn't.
    newly_wrong: Array


def breaches_of(searched: Searched, spec: Spec, entry: Entry | None) -> Breaches:
    seen = sighted(searched, spec)
    seen = seen.only((seen.ratios > spec.largest_ratio) & ((seen.symptoms != STRICT) | (spec.min_grade == "A")))
    allowed = np.zeros(len(seen))
    newly_wrong = np.zeros(len(seen), dtype=bool)
    if entry and len(seen):
        allowed = _allowed(entry, seen, searched, spec)
    if entry and entry.has_ceilings_for(searched.regime.name):
        places = wrong_rounds(seen, spec.setup, spec.setup.precision.wrong)
        known = rounds_from_text(entry.wrong)
        newly_wrong = ~np.isin(places, [NOT_WRONG, *known])
        # Which inputs meet a known fault, such as the arccosine of more than 1, often turns on the last bit.
        by_luck = newly_wrong & np.isin(seen.symptoms, FAULT_KINDS) & (seen.ratios <= allowed)
        if len(set(places[by_luck].tolist())) < max(SEVERAL, len(known)):
            newly_wrong &= ~by_luck
    allowed = np.maximum(allowed, spec.largest_ratio)
    return Breaches(seen, allowed, newly_wrong).only((seen.ratios > allowed) | newly_wrong)


def knows_of_failures(entry: Entry, spec: Spec) -> bool:
    """True if the entry has a ceiling beyond this gate."""
    ceilings = Ceilings(entry.ceilings)
    gated = [symptom for symptom in ceilings.symptoms if symptom != STRICT or spec.min_grade == "A"]
    return any(ceilings.highest(symptom) > spec.largest_ratio for symptom in gated)


def count_of_fixed(all_breaches: Sequence[Breaches]) -> int:
    """An input counts once, however its quaternions are signed and however it is called."""
    rows = (row for one in all_breaches for row in np.abs(one.seen.rows[one.seen.origins == FIXED]))
    return len({row.tobytes() for row in rows})


def evidence(breaches: Breaches, fixed_count: int, entry: Entry, spec: Spec) -> str | None:
    """Why a regime's breaches are a regression, if they are. `fixed_count` is that of the whole result."""
    seen = breaches.seen
    if not entry.has_ceilings_for(seen.regimes[0]) or not knows_of_failures(entry, spec):
        return _worst(breaches, spec)
    if breaches.newly_wrong.any():
        return f"a round input is wrong that wasn't, {_place(breaches.only(breaches.newly_wrong), spec)}"
    fixed = breaches.only(seen.origins == FIXED)
    new_kinds = set(fixed.seen.symptoms) & set(FAULT_KINDS) - set(Ceilings(entry.ceilings).symptoms)
    if new_kinds:
        return f"a new kind of fault ({', '.join(sorted(new_kinds))})"
    if len(fixed) and fixed_count >= SEVERAL:
        return f"{fixed_count} fixed inputs are worse than in the baseline; {_worst(fixed, spec)}"
    fresh = breaches.only(seen.origins == FRESH)
    if len(fresh):
        return f"fresh inputs fail clear of the known failures; {_worst(fresh, spec)}"
    return None


def _allowed(entry: Entry, seen: Sightings, searched: Searched, spec: Spec) -> Array:
    if entry.has_ceilings_for(searched.regime.name):
        return WOBBLE * Ceilings(entry.ceilings).over(seen, spec.setup)
    allowed = allowed_by_regime(entry, seen, searched.regime, spec)
    if entry.findings is not None:
        allowed = np.maximum(allowed, allowed_by_window(entry, seen, spec))
    return allowed


def _worst(breaches: Breaches, spec: Spec) -> str:
    worst = breaches.only(np.array([np.argmax(breaches.seen.ratios / breaches.allowed)]))
    symptom = str(worst.seen.symptoms[0])
    if symptom in FAULT_KINDS:
        return f"a fault ({symptom}) {_place(worst, spec)}, where the baseline has none"
    ratio = "a strict ratio" if symptom == STRICT else "a ratio"
    sizes = rough(float(worst.seen.ratios[0])), rough(float(worst.allowed[0]))
    return f"{ratio} of {sizes[0]} {_place(worst, spec)}, where {sizes[1]} is allowed"


def _place(breaches: Breaches, spec: Spec) -> str:
    """Returns where the first of them lies, in the operation's plainest coordinate."""
    name, coordinate = next(iter(axes_of(spec.setup).items()))
    position = positions(spec.setup, breaches.seen.rows[:1])[name][0]
    return f"at {coordinate.symbol} = {rough(float(position), 3)}"
