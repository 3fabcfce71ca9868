"""Looks for the simplest input of a regime that still fails."""

import contextlib

import numpy as np
from hypothesis.errors import HypothesisException

from ..basics.grades import LIMIT
from ..basics.precision import Array
from ..operations.trial import Trial
from ..regimes.draws import ROUND_CHOICES
from .search import RegimeSearch

_HYPOTHESIS_CALLS = 24
_DIGITS_TO_KEEP = (0, 1, 2, 4, 8, 16)
_ROUNDS = 3


class _OutOfCalls(BaseException):
    """Not an Exception, which Hypothesis would take for the test's failure."""


class _StillFailsError(Exception):
    pass


def simplest(search: RegimeSearch, failure: Trial, *, strict: bool) -> Trial:
    shrinker = _Shrinker(search, failure, strict)
    explored = (trial for trial in search.explored if trial.batched == failure.batched)
    # Hypothesis can shrink only what it found itself, and one call at a time, which is too dear for a command.
    if not search.bench.target.is_command and any((trial.severity(strict=strict) > LIMIT).any() for trial in explored):
        shrinker.with_hypothesis()
    for start in dict.fromkeys([failure, shrinker.best]):
        if start.points is not None:
            shrinker.by_blocks(start.points[0])
    if shrinker.best.points is not None:
        shrinker.to_round_numbers(shrinker.best.points[0])
    return shrinker.best


class _Shrinker:
    def __init__(self, search: RegimeSearch, failure: Trial, strict: bool) -> None:
        self._search, self._strict, self.best = search, strict, failure
        self._calls = 0

    def with_hypothesis(self) -> None:
        def test(point: Array) -> None:
            self._calls += 1
            if self._calls > _HYPOTHESIS_CALLS:
                raise _OutOfCalls
            if self._failing(point[None])[0]:
                raise _StillFailsError

        # A target that answers differently each time makes Hypothesis raise errors of its own.
        with contextlib.suppress(_OutOfCalls, _StillFailsError, HypothesisException):
            self._search.shrink_with_hypothesis(test)

    def by_blocks(self, point: Array) -> None:
        """Cuts binary digits from each coordinate, then makes as many of the harmless cuts together as still fail."""
        for _ in range(_ROUNDS):
            cuts = [(j, np.floor(x * 2**kept) / 2**kept) for j, x in enumerate(point) for kept in _DIGITS_TO_KEEP]
            cuts = [(j, value) for j, value in dict.fromkeys(cuts) if value != point[j]]
            if not cuts:
                return
            alone = np.tile(point, (len(cuts), 1))
            alone[np.arange(len(cuts)), [j for j, _ in cuts]] = [value for _, value in cuts]
            harmless = dict(reversed([cut for cut, fails in zip(cuts, self._failing(alone), strict=True) if fails]))
            if not harmless:
                return
            together = np.tile(point, (len(harmless), 1))
            for rank, (j, value) in enumerate(harmless.items()):
                together[rank:, j] = value
            point = together[np.flatnonzero(self._failing(together)).max(initial=0)]

    def to_round_numbers(self, point: Array) -> None:
        """Tries round numbers near the main quantity. The worst case is often at an edge, so its own may not fail."""
        steps = [0, *(sign * 2.0**-k for k in range(3, 14) for sign in (1, -1))]
        nearby = np.tile(point, (len(ROUND_CHOICES) * len(steps), 1))
        nearby[:, :2] = [(choice, point[1] + step) for choice in ROUND_CHOICES for step in steps]
        self._failing(nearby[(nearby[:, 1] >= 0) & (nearby[:, 1] < 1)])

    def _failing(self, points: Array) -> Array:
        failing = np.zeros(len(points), dtype=bool)
        trial = self._search.run_points(points, self.best.batched)
        if trial:
            cases = np.flatnonzero(trial.severity(strict=self._strict) > LIMIT)
            failing[trial.source[cases]] = True
            dtype = trial.cases.setup.dtype
            k = min(cases.tolist(), key=lambda k: complexity(trial.cases.rows[k], dtype), default=None)
            if k is not None and complexity(trial.cases.rows[k], dtype) < complexity(self.best.cases.rows[0], dtype):
                self.best = trial.one(k)
        return failing


def complexity(row: Array, dtype: str) -> tuple[int, int]:
    """How many numbers aren't a plain zero, then how long a few of them are to write."""
    numbers = row[(row != 0) | np.signbit(row)]
    return len(numbers), sum(len(str(x)) for x in numbers[:16].astype(dtype))
