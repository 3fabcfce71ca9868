"""The plainest input that does the same harm as a finding's worst.

The candidates are the finding's own cases, those same cases with fewer digits, and round inputs moved to its place.
The fresh ones are tried in one call. A candidate must lie at the site, and have an error near the largest.
Then each of the best is tried as it would be printed, and away from its place.
"""

from dataclasses import dataclass

import numpy as np

from ..basics.precision import Array, Precision, Values
from ..operations.cases import Cases
from ..operations.places import NEAR, ZERO
from ..regimes.everyday import ROUND
from ..results.finding import Reach, Window, inside, position
from ..results.spoken import as_read
from ..search.failures import digits_in
from .controls import absence_away
from .fresh import FreshInputs, repeated
from .pool import FailurePool, meets
from .sites import Group

# An example's error is at most this factor below the largest.
_NEARLY_AS_BAD = 100.0
# A turn by an angle between these is of ordinary size.
_ORDINARY_SIZE = (0.05, 10.0)
_MANY_DECADES = 20
_DIGITS_TO_KEEP = (1, 2, 3, 6, 10, 13)
_OWN_CASES = 6
_CONTROLLED = 16
_ROUND_INPUTS = 12
_POSITIONS = 4


@dataclass(frozen=True)
class Candidate:
    row: Array
    # Its place in the pool, if it is one of the search's cases.
    index: int | None
    # For a fresh one: it failed in a batch.
    batched: bool = False


def harm_starts_at(error: float, precision: Precision) -> float:
    """The least error that does the same harm."""
    return precision.wrong if error >= precision.wrong else 0.0


def examples(
    pool: FailurePool, group: Group, conditions: list[str], reach: list[Reach], fresh: FreshInputs | None
) -> list[Candidate]:
    """Returns the plainest first. Those that bear out its place and its `reach` come before those that don't."""
    found = _plainest_first(pool, group, conditions, reach, fresh)
    if fresh is None:
        return found
    best = found[:_CONTROLLED]
    printed, is_short = _as_printed(fresh, pool, group, conditions, best)
    fails_elsewhere = np.zeros(len(best), dtype=bool)
    if place := group.site.place:
        rows = np.array([one.row for one in printed])
        fails_elsewhere = absence_away(fresh, group.symptom, place, group.site.gauge, rows) < 1
    # One that is far down the list is no better for being short.
    order = np.lexsort([~is_short | (np.arange(len(best)) >= _OWN_CASES), fails_elsewhere])
    return [*(printed[k] for k in order.tolist()), *found[_CONTROLLED:]]


def _as_printed(
    fresh: FreshInputs, pool: FailurePool, group: Group, conditions: list[str], candidates: list[Candidate]
) -> tuple[list[Candidate], Array]:
    """Returns each as a reader would build it from its short form, if that fails alike. And True for those that do."""
    rows = np.array([one.row for one in candidates])
    read = np.array([as_read(pool.setup, row) for row in rows])
    is_as_read = (read == rows).all(axis=1)
    if is_as_read.all():
        return candidates, is_as_read
    _, own = _sizes_at_the_site(fresh, group, conditions, rows)
    fails, sizes = _sizes_at_the_site(fresh, group, conditions, read)
    least = 0.0 if group.symptom.level else harm_starts_at(float(own.max()), pool.setup.precision)
    # A short form that errs far more has come to another fault.
    is_alike = fails & ~is_as_read & (sizes >= np.maximum(least, own / _NEARLY_AS_BAD)) & (sizes <= 2 * own.max())
    shortened = [Candidate(read[k], None, fresh.batched) if is_alike[k] else one for k, one in enumerate(candidates)]
    return shortened, is_as_read | is_alike


def _plainest_first(
    pool: FailurePool, group: Group, conditions: list[str], reach: list[Reach], fresh: FreshInputs | None
) -> list[Candidate]:
    level = group.symptom.level
    # What a strict check costs shows in its ratio, and not in its error.
    sizes = pool.failures.severities[:, level] if level else pool.sizes(group.symptom)
    largest = float(sizes[group.members].max())
    same_harm = 0.0 if level else harm_starts_at(largest, pool.setup.precision)
    near_its_place = []
    if place := group.site.place:
        farthest = max([NEAR, place.span[1], *(step.window.high for step in reach)])
        near_its_place.append(Window(group.site.gauge.quantity, group.site.gauge.centre, 0.0, farthest))

    def plainest_first(cases: Cases, their_sizes: Array, is_round: Array) -> Array:
        low, high = _ORDINARY_SIZE
        is_ordinary = is_round | ((cases.theta >= low) & (cases.theta <= high))
        is_at_zero = group.site.place is not None and group.site.place.name == ZERO
        # Of two sizes that aren't ordinary, the one that is nearer to it by many decades is the plainer.
        oddness = np.abs(np.log10(np.maximum(cases.theta, pool.setup.precision.smallest_normal))) // _MANY_DECADES
        preferences = [
            ~inside(cases, near_its_place),
            ~(is_ordinary | is_at_zero),
            their_sizes < largest / _NEARLY_AS_BAD,
            ~is_round,
            ~inside(cases, [step.window for step in reach[:1]]),
            oddness * (cases.theta > 0),
            digits_in(cases.rows),
        ]
        return np.lexsort(preferences[::-1])

    own = np.flatnonzero(group.members & (sizes >= same_harm))
    own = own[plainest_first(pool.cases.only(own), sizes[own], pool.failures.regimes[own] == ROUND)]
    found = [Candidate(pool.failures.rows[k], k) for k in own.tolist()]
    is_round = pool.failures.regimes[own[:_OWN_CASES]] == ROUND
    if fresh is None or (is_round[0] and sizes[own[0]] >= largest / _NEARLY_AS_BAD):
        return found
    rows, fresh_sizes = _simplified(fresh, group, conditions, pool.cases.only(own[:_OWN_CASES]))
    kept = (fresh_sizes >= same_harm) & (fresh_sizes <= largest)
    best = [*found[:_OWN_CASES], *(Candidate(row, None, fresh.batched) for row in rows[kept])]
    order = plainest_first(
        fresh.harness.operation.cases(pool.setup, np.array([one.row for one in best])),
        np.concatenate([sizes[own[:_OWN_CASES]], fresh_sizes[kept]]),
        np.pad(is_round, (0, int(kept.sum()))),
    )
    return [*(best[k] for k in order.tolist()), *found[_OWN_CASES:]]


def _simplified(fresh: FreshInputs, group: Group, conditions: list[str], own: Cases) -> tuple[Array, Array]:
    """Fresh rows at the site that have the symptom, and their sizes."""
    site = group.site
    starts = own.plain
    if site.place or site.run:
        seen = position(own, site.gauge.quantity, site.gauge.centre)
        moved = _round_inputs_at(fresh, group, np.unique(_rounded(seen, 1))[-_POSITIONS:])
        starts = tuple(map(np.concatenate, zip(starts, moved, strict=True)))
    versions = [starts, *(_with_digits(fresh, starts, digits) for digits in _DIGITS_TO_KEEP)]
    rows = np.unique(np.vstack([fresh.harness.encode(values) for values in versions]), axis=0)
    fails, sizes = _sizes_at_the_site(fresh, group, conditions, rows)
    return rows[fails], sizes[fails]


def _sizes_at_the_site(fresh: FreshInputs, group: Group, conditions: list[str], rows: Array) -> tuple[Array, Array]:
    """Returns True for each row that lies at the site and has the symptom, and the size of that."""
    site, setup = group.site, fresh.setup
    cases = fresh.harness.operation.cases(setup, rows)
    positions = position(cases, site.gauge.quantity, site.gauge.centre)
    wanted = (positions >= site.low) & (positions <= site.high) & fresh.harness.operation.are_inputs(setup, rows)
    for condition in conditions:
        wanted &= meets(cases, condition)
    outcomes = fresh.of_rows(rows, wanted)
    ratios = outcomes.ratios_for(group.symptom)
    sizes = outcomes.sizes_for(group.symptom)
    if group.symptom.level:
        # It must fail this check alone, or it would show a graver finding.
        gating = outcomes.ratios[:, : len(fresh.harness.operation.gating)].max(axis=1)
        sizes = ratios = np.where(gating > setup.limit, 0.0, ratios)
    return ratios > setup.limit, sizes


def _round_inputs_at(fresh: FreshInputs, group: Group, positions: Array) -> Values:
    """Some round inputs that turn, each moved to each of these positions."""
    domain = fresh.harness.operation.domain_of(fresh.setup)
    assert domain.everyday
    values = domain.everyday.round(fresh.setup.dim)
    turning = np.flatnonzero(domain.angles(values)[-1] > 0)
    chosen = turning[np.linspace(0, len(turning) - 1, _ROUND_INPUTS).astype(int)]
    inputs = repeated(tuple(value[chosen] for value in values), len(positions))
    return fresh.moved(inputs, group.site.gauge, np.repeat(positions, len(chosen)))


def _with_digits(fresh: FreshInputs, values: Values, digits: int) -> Values:
    """A rotation with fewer digits is no rotation, so there it is the turn that loses them."""
    operation, setup = fresh.harness.operation, fresh.setup
    forms = operation.inputs(setup)
    if any(form.has_objects for form in forms):
        turn = operation.turn(setup)
        values = turn.put(values, _rounded(turn.of(values), digits))
    return tuple(
        value if form.has_objects else _rounded(value, digits) for form, value in zip(forms, values, strict=True)
    )


def _rounded(values: Array, digits: int) -> Array:
    """Returns the values to so many digits, with zero for what is far below a case's largest number."""
    flat = values.reshape(len(values), -1)
    is_negligible = np.abs(flat) < np.abs(flat).max(axis=1, keepdims=True) * 10.0 ** -(digits + 2)
    numbers, places = np.unique(np.where(is_negligible, 0.0, flat), return_inverse=True)
    short = np.array([float(f"{number:.{digits}g}") for number in numbers.tolist()])
    return np.asarray(short[places].reshape(values.shape))
