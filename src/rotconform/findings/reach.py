"""What experiments show of a finding: how far from its place it reaches, and what else it depends on.

For each of a few sizes of error, the window is the stretch of the survey in which most lines have a larger one.
Its edges are bisected. Then it is tried on other fresh inputs, in every part of it, and a window that they don't bear
out is left unsaid. A dependence is suggested by the finding's own cases, and is shown by an experiment on them.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.precision import Array
from ..operations.coordinates import NEGATIVE_ZERO, quaternion_signs
from ..operations.registry import OPERATIONS
from ..results.finding import Dependence, Reach, Window
from ..results.profile import levels_of
from .fresh import FreshInputs, FreshRows
from .pool import FailurePool, Symptom, meets
from .sites import Group, Site
from .survey import quantile_over

# A position is in a window if no more than this share of its lines fall short.
_MAY_FALL_SHORT = 0.25
# Each round puts this many positions into each edge. Only an edge that is a cliff is worth more than one round.
_CUTS, _ROUNDS = 6, 4
_CLIFF = 10.0
# A jump is told if its position is known to this share of the window's width.
_JUMP_WITHIN = 1e-3
# Sizes are told only if they are this many decades apart, and from the limit.
_DECADES_APART = 2
_SLIVER = 1.2
# A window is tried in so many parts, with so many inputs in each. These shares must bear it out: in all, and in each.
_PARTS, _INPUTS_A_PART = 4, 12
_OF_ALL, _OF_EACH_PART = 0.7, 0.5
# The survey's own inputs come before this one in the list of generic ones.
_FIRST_OTHER_INPUT = 16

# Fewer cases than this may all meet a condition by chance.
_FEWEST_CASES = 10
# An experiment is made on so many cases, and shows something if this share of them then pass.
_TRIED, _NEARLY_ALL = 16, 0.9
# A case that fails by less than so many times the limit may pass by another rounding, whatever is changed.
_CLEAR = 10
# Another angle about the same axis is this share longer.
_NUDGE = 1e-3


class Extent(NamedTuple):
    reach: list[Reach]
    jump: float | None
    profile: list[tuple[float, int]]


def measured(site: Site, symptom: Symptom, conditions: Sequence[str], error: float | None) -> Extent:
    """`error` is the finding's largest, which no size exceeds."""
    if site.survey is None:
        return Extent([], None, [])
    ruler = _Ruler(site, symptom, conditions)
    sizes = [*ruler.sizes(error), None]
    for cliffs_only in [False] + [True] * (_ROUNDS - 1):
        ruler.bisect(sizes, cliffs_only=cliffs_only)
    claims = [(size, window) for size in sizes if (window := ruler.window(size))]
    claims = ruler.borne_out([claim for claim in claims if not _is_a_sliver(claim[1], claims[-1][1])])
    if len(sizes) > 2 and [size for size, _ in claims[:2]] == sizes[:2] and _are_neighbours(*sizes[:2]):
        del claims[1]
    if not claims or claims[-1][0] is not None:
        return Extent([], None, ruler.profile())
    precision = site.survey.fresh.setup.precision
    limit = None if symptom.fault else precision.limit * precision.epsilon
    reach = [Reach(size or limit, window) for size, window in claims]
    return Extent(reach, ruler.jump(claims[0][0]), ruler.profile())


def _is_a_sliver(window: Window, widest: Window) -> bool:
    """A size that is reached only at the very edge of the widest window tells a reader nothing."""
    return window.high < _SLIVER * window.low and widest.high > _CLIFF * widest.low


def _are_neighbours(larger: float | None, smaller: float | None) -> bool:
    return bool(larger and smaller and larger < smaller * 10**_DECADES_APART / 2)


class _Ruler:
    """A size is an error, or None for the limit."""

    def __init__(self, site: Site, symptom: Symptom, conditions: Sequence[str]) -> None:
        assert site.survey
        assert site.run
        self._survey = site.survey
        self._fresh = site.survey.fresh
        self._symptom = symptom
        self._conditions = conditions
        # The run's neighbours bound it, since what lies beyond them is another finding's.
        self._after = site.run.below
        self._before = site.run.above
        self._lines = self._survey.lines_meeting(conditions)

    def sizes(self, error: float | None) -> list[float]:
        """Powers of ten: the largest that most lines reach, the next in case that fails, and one half way down."""
        if error is None or self._symptom.level:
            return []
        reached = min(error, self._least_errors()[self._is_own()].max(initial=0.0))
        limit = math.ceil(math.log10(self._fresh.setup.limit * self._fresh.setup.precision.epsilon))
        top = math.floor(math.log10(reached / 2)) if reached else limit
        middle = (top + limit) // 2
        powers = [top, top - 1] if top - middle <= _DECADES_APART else [top, top - 1, middle]
        return [float(f"1e{power}") for power in powers if power - limit >= _DECADES_APART]

    def window(self, size: float | None) -> Window | None:
        stretch = self._stretch(size)
        if stretch is None:
            return None
        low, high = self._survey.positions[list(stretch)].tolist()
        # Exactly 0 is often handled apart, and the position after it may underflow to that.
        if stretch[0] <= 2 and low <= self._fresh.setup.precision.epsilon:
            low = 0.0
        return Window(self._survey.gauge.quantity, self._survey.gauge.centre, low, high)

    def bisect(self, sizes: Sequence[float | None], *, cliffs_only: bool) -> None:
        """One round, for the edges of all the windows."""
        edges = {edge for size in sizes for edge in self._edges(size)}
        edges = {edge for edge in edges if not cliffs_only or self._is_a_cliff(edge, _MAY_FALL_SHORT)}
        if edges:
            lower = np.array(sorted(edges))
            self._survey.add(_between(self._survey.positions[lower], self._survey.positions[lower + 1], _CUTS))
            self._lines = self._survey.lines_meeting(self._conditions)

    def borne_out(self, claims: list[tuple[float | None, Window]]) -> list[tuple[float | None, Window]]:
        """Returns the claims that other fresh inputs bear out, all tried in one call."""
        if not claims:
            return []
        outcomes, counted = self._on_other_inputs(np.concatenate([self._across(window) for _, window in claims]))
        counted = counted.reshape(len(claims), _PARTS, -1)
        kept = []
        for k, (size, window) in enumerate(claims):
            above = self._are_above(outcomes, size).reshape(counted.shape)[k] & counted[k]
            in_each_part = above.sum(axis=1) >= _OF_EACH_PART * counted[k].sum(axis=1)
            if in_each_part.all() and above.sum() >= max(_OF_ALL * counted[k].sum(), _INPUTS_A_PART):
                kept.append((size, window))
        return kept

    def jump(self, size: float | None) -> float | None:
        """An edge of the window at which the error changes tenfold on every line."""
        window = self.window(size)
        if window is None or not window.high:
            return None
        width = 1 - window.low / window.high
        for edge in reversed(self._edges(size)):
            below, above = self._survey.positions[edge : edge + 2].tolist()
            is_above_rounding = below * _JUMP_WITHIN > self._fresh.setup.precision.epsilon
            if is_above_rounding and above / below - 1 < _JUMP_WITHIN * width and self._is_a_cliff(edge, 1.0):
                jump = math.sqrt(below * above)
                return jump if self._jumps_on_other_inputs(jump, width) else None
        return None

    def _jumps_on_other_inputs(self, jump: float, width: float) -> bool:
        offsets = np.geomspace(_JUMP_WITHIN, _CLIFF * _JUMP_WITHIN, _INPUTS_A_PART) * width
        outcomes, counted = self._on_other_inputs(jump * np.concatenate([1 - offsets, 1 + offsets]))
        sizes = np.maximum(outcomes.sizes_for(self._symptom), self._fresh.setup.precision.epsilon).reshape(2, -1)
        counted = counted.reshape(2, -1)
        lower, upper = (quantile_over(sizes, counted, share) for share in (_MAY_FALL_SHORT, 1 - _MAY_FALL_SHORT))
        return bool(counted.any(axis=1).all() and (lower >= _CLIFF * upper[::-1]).any())

    def _on_other_inputs(self, positions: Array) -> tuple[FreshRows, Array]:
        """Returns how inputs that the survey didn't have fare there, and which of them meet the conditions."""
        inputs = self._fresh.generic(len(positions), _FIRST_OTHER_INPUT)
        for condition in self._conditions:
            inputs = self._fresh.meeting(inputs, [condition])
        outcomes = self._fresh.at(inputs, self._survey.gauge, positions)
        return outcomes, self._fresh.rows_meeting(outcomes, self._conditions)

    def profile(self) -> list[tuple[float, int]]:
        """The survey, for a plot: the level of the largest ratio at each position that rounding can tell from 0."""
        ratios = np.where(self._lines, self._survey.outcomes.ratios_for(self._symptom), 0.0).max(axis=1)
        positions = self._survey.positions
        shown = positions >= min(self._before, self._fresh.setup.precision.epsilon) / 4
        pairs = zip(positions[shown].tolist(), levels_of(ratios[shown]).tolist(), strict=True)
        return list({f"{position:.2g}": (float(f"{position:.3g}"), int(level)) for position, level in pairs}.values())

    def _is_own(self) -> Array:
        return np.asarray((self._survey.positions > self._after) & (self._survey.positions < self._before))

    def _least_errors(self) -> Array:
        """Returns the error that most lines reach at each position."""
        return quantile_over(self._survey.outcomes.sizes_for(self._symptom), self._lines, _MAY_FALL_SHORT)

    def _are_above(self, outcomes: FreshRows, size: float | None) -> Array:
        fails = outcomes.ratios_for(self._symptom) > self._fresh.setup.limit
        return np.asarray(fails if size is None else fails & (outcomes.sizes_for(self._symptom) > size))

    def _stretch(self, size: float | None) -> tuple[int, int] | None:
        """The first and last positions of the window. Of several stretches, it is the one with the largest errors."""
        above = (self._are_above(self._survey.outcomes, size) & self._lines).sum(axis=1)
        counted = self._lines.sum(axis=1)
        inside = np.flatnonzero(self._is_own() & (above > 0) & (above >= (1 - _MAY_FALL_SHORT) * counted))
        if not len(inside):
            return None
        # Noise may drop a position out. Only one at which most lines fall short ends a stretch.
        ends = np.flatnonzero(2 * above < counted)
        stretches = np.split(inside, np.flatnonzero(np.diff(np.searchsorted(ends, inside))) + 1)
        errors = self._least_errors()
        best = max(stretches, key=lambda stretch: errors[stretch].sum())
        return int(best[0]), int(best[-1])

    def _edges(self, size: float | None) -> list[int]:
        """The window's edges that have a position beyond them, each as the lower of the two positions around it."""
        stretch = self._stretch(size)
        positions = self._survey.positions
        edges = [stretch[0] - 1, stretch[1]] if stretch else []
        return [edge for edge in edges if 0 <= edge < len(positions) - 1 and positions[edge] > 0]

    def _is_a_cliff(self, edge: int, share: float) -> bool:
        """Whether the error changes tenfold across the edge, on this share of the lines."""
        sizes = self._survey.outcomes.sizes_for(self._symptom)[edge : edge + 2]
        sizes = np.maximum(sizes, self._fresh.setup.precision.epsilon)[:, self._lines[edge : edge + 2].all(axis=0)]
        return bool(sizes.size and (sizes.max(axis=0) >= _CLIFF * sizes.min(axis=0)).mean() >= share)

    def _across(self, window: Window) -> Array:
        """Positions in each part of a window. Where it is wide, its last decade is a part of its own."""
        if not window.high:
            return np.zeros(_PARTS * _INPUTS_A_PART)
        low = window.low or min(self._fresh.span(self._survey.gauge)[0], window.high)
        bounds = np.geomspace(low, window.high, _PARTS + 1)
        bounds[-2] = max(bounds[-2], window.high / 10)
        return _between(bounds[:-1], bounds[1:], _INPUTS_A_PART)


def _between(lows: Array, highs: Array, count: int) -> Array:
    """Returns so many positions between each low and its high, evenly over the decades."""
    return np.asarray(np.geomspace(lows, highs, count + 2, axis=1)[:, 1:-1].ravel())


def conditions_of(pool: FailurePool, group: Group) -> list[str]:
    """Returns, of each pair of opposite conditions, the one that all the cases meet, if there is one."""
    pairs = [_signs(pool)]
    if group.site.place:
        pairs.append([side.condition for side in group.site.place.sides])
    found = []
    for pair in filter(None, pairs):
        others = [int((~pool.meets(condition)[group.members]).sum()) for condition in pair]
        if min(others) == 0 and max(others) >= _FEWEST_CASES:
            found.append(pair[others.index(0)])
    return found


def needs_negative_zeros(pool: FailurePool, group: Group, fresh: FreshInputs) -> bool:
    """Whether all its cases hold a −0.0, and pass with 0.0 in its place."""
    if not pool.meets(NEGATIVE_ZERO.name)[group.members].all():
        return False
    rows = pool.failures.rows[_clearest(pool, group)]
    return _pass(fresh.of_rows(rows + 0.0), group, pool.setup.limit)


def dependences(
    pool: FailurePool, group: Group, conditions: Sequence[str], fresh: FreshInputs, *, is_located: bool
) -> list[Dependence]:
    """`is_located` says that inputs in any direction fail at its site."""
    tried = _clearest(pool, group)
    if not len(tried):
        return []
    found: list[Dependence] = []
    if not is_located and _depends_on_the_direction(pool, group, tried, fresh):
        found.append("direction")
    if set(conditions) & set(_signs(pool)) and _depends_on_the_sign(pool, group, tried, fresh):
        found.append("sign")
    if _depends_on_the_batch(pool, group, tried, fresh):
        found.append("batch")
    return found


def _signs(pool: FailurePool) -> list[str]:
    return [sign.name for sign in quaternion_signs(OPERATIONS[pool.setup.operation].inputs(pool.setup))]


def _clearest(pool: FailurePool, group: Group) -> Array:
    """Some of its cases that fail clearly, from all through the search."""
    clear = np.flatnonzero(
        group.members & (pool.failures.severities[:, group.symptom.level] > _CLEAR * pool.setup.limit)
    )
    return np.asarray(clear[:: len(clear) // _TRIED + 1])


def _pass(outcomes: FreshRows, group: Group, limit: float) -> bool:
    """Whether nearly all do. To fail in another way is not to pass."""
    gating = len(outcomes.ratios[0]) if group.symptom.level else max(group.symptom.checks, default=0) + 1
    passes = (outcomes.ratios[:, :gating].max(axis=1) <= limit) & (outcomes.kinds == "")
    return bool(outcomes.exist.any() and passes[outcomes.exist].mean() >= _NEARLY_ALL)


def _depends_on_the_direction(pool: FailurePool, group: Group, tried: Array, fresh: FreshInputs) -> bool:
    """The cases still fail at a slightly other angle, and nearly all pass at their own angle about another axis."""
    operation, setup = fresh.harness.operation, pool.setup
    if setup.dim != 3 or not operation.wording.axes:
        return False
    turn = operation.turn(setup)
    cases = pool.cases.only(tried)
    generic = turn.of(fresh.generic(len(tried)))
    other_axes = generic * (cases.theta / np.linalg.norm(generic, 2, axis=(1, 2)))[:, None, None]
    if not _pass(fresh.of_rows(fresh.harness.encode(turn.put(cases.plain, other_axes))), group, setup.limit):
        return False
    own_axes = fresh.of_rows(fresh.harness.encode(turn.put(cases.plain, turn.of(cases.plain) * (1 - _NUDGE))))
    failing = (own_axes.ratios_for(group.symptom) > setup.limit).reshape(len(tried), -1).any(axis=1)
    return bool(2 * failing.sum() >= len(tried))


def _depends_on_the_sign(pool: FailurePool, group: Group, tried: Array, fresh: FreshInputs) -> bool:
    """The same rotations pass when they are written with the other sign."""
    rows = fresh.harness.encode(pool.cases.only(tried).plain)
    cases = fresh.harness.operation.cases(pool.setup, rows)
    failing_sign = next(sign for sign in _signs(pool) if pool.meets(sign)[group.members].all())
    return _pass(fresh.of_rows(rows, ~meets(cases, failing_sign)), group, pool.setup.limit)


def _depends_on_the_batch(pool: FailurePool, group: Group, tried: Array, fresh: FreshInputs) -> bool:
    """All its cases were called in one way, and they pass in the other."""
    batched = pool.failures.batched[group.members]
    if pool.setup.conventions.calls != "both" or batched.any() != batched.all():
        return False
    other_way = FreshInputs(fresh.harness, batched=not batched[0], extended=True)
    return _pass(other_way.of_rows(pool.failures.rows[tried]), group, pool.setup.limit)
