"""What a finding depends on beside its place. Its own cases suggest each thing, and an experiment on them shows it."""

from collections.abc import Sequence

import numpy as np

from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.coordinates import NEGATIVE_ZERO, quaternion_signs
from ..operations.registry import OPERATIONS
from ..results.finding import Dependence
from .fresh import FreshInputs, FreshRows
from .pool import FailurePool, meets
from .sites import Group

# Fewer cases than this may all meet a condition by chance.
_FEWEST_CASES = 10
# An experiment is made on so many cases, and shows something if this share of them then pass.
_TRIED, _NEARLY_ALL = 16, 0.9
# A case that fails by less than this may pass by another rounding, whatever is changed.
_CLEAR = 10 * LIMIT
# Another angle about the same axis is this share longer.
_NUDGE = 1e-3


def conditions_of(pool: FailurePool, group: Group) -> list[str]:
    """Of each pair of opposite conditions, the one that all the cases meet, if there is one."""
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
    return _pass(fresh.of_rows(rows + 0.0), group)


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
    clear = np.flatnonzero(group.members & (pool.failures.severities[:, group.symptom.level] > _CLEAR))
    return np.asarray(clear[:: len(clear) // _TRIED + 1])


def _pass(outcomes: FreshRows, group: Group) -> bool:
    """Whether nearly all do. To fail in another way is not to pass."""
    gating = len(outcomes.ratios[0]) if group.symptom.level else max(group.symptom.checks, default=0) + 1
    passes = (outcomes.ratios[:, :gating].max(axis=1) <= LIMIT) & (outcomes.kinds == "")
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
    if not _pass(fresh.of_rows(fresh.harness.encode(turn.put(cases.plain, other_axes))), group):
        return False
    own_axes = fresh.of_rows(fresh.harness.encode(turn.put(cases.plain, turn.of(cases.plain) * (1 - _NUDGE))))
    failing = (own_axes.ratios_for(group.symptom) > LIMIT).reshape(len(tried), -1).any(axis=1)
    return bool(2 * failing.sum() >= len(tried))


def _depends_on_the_sign(pool: FailurePool, group: Group, tried: Array, fresh: FreshInputs) -> bool:
    """The same rotations pass when they are written with the other sign."""
    rows = fresh.harness.encode(pool.cases.only(tried).plain)
    cases = fresh.harness.operation.cases(pool.setup, rows)
    failing_sign = next(sign for sign in _signs(pool) if pool.meets(sign)[group.members].all())
    return _pass(fresh.of_rows(rows, ~meets(cases, failing_sign)), group)


def _depends_on_the_batch(pool: FailurePool, group: Group, tried: Array, fresh: FreshInputs) -> bool:
    """All its cases were called in one way, and they pass in the other."""
    batched = pool.failures.batched[group.members]
    if pool.setup.conventions.calls != "both" or batched.any() != batched.all():
        return False
    other_way = FreshInputs(fresh.harness, batched=not batched[0], extended=True)
    return _pass(other_way.of_rows(pool.failures.rows[tried]), group)
