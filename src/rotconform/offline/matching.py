"""Finds the test vector, and so the regime, that each returned row answers."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..conventions import Setup
from ..precision import Array
from .vectors import CASES, MOST_NUMBERS, Vectors, sweep_rows

OTHER = "other"


@dataclass(frozen=True)
class Matching:
    # For each row: its regime or OTHER, and its exact input.
    regimes: list[str]
    rows: Array
    # The regimes that were sent out.
    expected: set[str]
    cases: int
    unanswered: int

    @property
    def matched(self) -> int:
        return len(self.regimes) - self.regimes.count(OTHER)


def match_stored(rows: Array, digits: int | None, stored: Vectors) -> Matching:
    return _match(rows, digits, [(vector.regime, vector.input) for vector in stored.vectors], stored.cases)


def match_generated(rows: Array, digits: int | None, setup: Setup, seed: int, cases: int | None) -> Matching:
    """Without --cases, the likely sizes are tried. A longer sweep begins with every shorter one."""
    most = MOST_NUMBERS // setup.dim**2
    sizes = [cases] if cases else [min(CASES, 32 * CASES // setup.dim**2), len(rows), len(rows) // 2 + 1, 8 * len(rows)]
    found = []
    for size in sizes:
        sweep = sweep_rows(setup, seed, min(size, most))
        found.append(_match(rows, digits, [(r.name, row) for r, block in sweep for row in block.tolist()], size))
        if found[-1].matched == len(rows) and not found[-1].unanswered:
            break
    return max(found, key=lambda matching: (matching.matched, -matching.unanswered))


def _match(rows: Array, digits: int | None, sent: list[tuple[str, list[float]]], cases: int) -> Matching:
    def key(row: Iterable[float]) -> tuple[object, ...]:
        return tuple(row) if digits is None else tuple(f"{x + 0.0:.{digits - 1}e}" for x in row)

    # One input can be in several regimes. Its answers go to them in the order in which it was sent.
    waiting: dict[tuple[object, ...], list[tuple[str, list[float]]]] = defaultdict(list)
    for vector in reversed(sent):
        waiting[key(vector[1])].append(vector)
    regimes, exact, answered = [], [], set()
    for row in rows.tolist():
        queue = waiting.get(key(row), [(OTHER, row)])
        vector = queue.pop() if len(queue) > 1 else queue[0]
        regimes.append(vector[0])
        exact.append(vector[1])
        if vector[0] != OTHER:
            answered.add(id(vector))
    return Matching(regimes, np.array(exact), {name for name, _ in sent}, cases, len(sent) - len(answered))
