"""Finds the test vector, and so the regime, that each returned row answers."""

import dataclasses
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..basics.precision import Array, Precision
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, regimes_of
from ..regimes import EDITIONS
from .vectors import CASES, MOST_NUMBERS, Vectors, sweep_rows

OTHER = "other"
_FEW = 4

# What of an input survives being read and written again by the user's program.
Key: TypeAlias = Callable[[list[float]], tuple[object, ...]]
_Sent: TypeAlias = tuple[str, list[float]]


@dataclass(frozen=True)
class Matching:
    # For each row: its regime or OTHER, and its exact input.
    regimes: list[str]
    rows: Array
    # The regimes that were sent out, and their edition.
    expected: set[str]
    cases: int
    # How many vectors of each regime have no row.
    unanswered: Counter[str]
    edition: int = EDITIONS[0]

    @property
    def matched(self) -> int:
        return len(self.regimes) - self.regimes.count(OTHER)


def to_digits(digits: int | None) -> Key:
    return tuple if digits is None else lambda row: tuple(f"{x + 0.0:.{digits - 1}e}" for x in row)


def to_precision(precision: Precision) -> Key:
    return lambda row: tuple(precision.read(np.array(row)).tolist())


def match_stored(rows: Array, key: Key, stored: Vectors) -> Matching:
    matching = _match(rows, key, [(vector.regime, vector.input) for vector in stored.vectors], stored.cases)
    return dataclasses.replace(matching, edition=_edition_of(stored))


def match_in_order(stored: Vectors) -> Matching:
    names, rows = [vector.regime for vector in stored.vectors], np.array([vector.input for vector in stored.vectors])
    return Matching(names, rows, set(names), stored.cases, Counter(), _edition_of(stored))


def match_generated(rows: Array, key: Key, setup: Setup, seed: int, cases: int | None) -> Matching:
    """Returns the vector that each row answers.

    Without --cases, the likely sizes are tried. A longer sweep begins with every shorter one.
    """
    most = MOST_NUMBERS // setup.dim**2
    whole = max(1, len(rows) // OPERATIONS[setup.operation].copies(setup))
    sizes = [cases] if cases else [min(CASES, 32 * CASES // setup.dim**2), whole, 8 * len(rows)]
    found: list[Matching] = []
    editions = sorted({regime.edition for regime in regimes_of(setup)}, reverse=True)
    for size, edition in itertools.product(sizes, editions):
        sweep = sweep_rows(setup, seed, min(size, most), edition)
        matching = _match(rows, key, [(r.name, row) for r, block in sweep for row in block.tolist()], size)
        # Every sweep starts each regime alike, so if the first has almost none of these rows, no other has.
        if not found and matching.matched * _FEW < min(len(rows), size):
            return matching
        if matching.matched == len(rows) and not matching.unanswered:
            return dataclasses.replace(matching, edition=edition)
        found.append(dataclasses.replace(matching, edition=edition))
    # Rows that have lost a regime must not pass for an older export, so the newest edition wins a tie.
    return max(found, key=lambda matching: (matching.matched, -matching.unanswered.total(), matching.edition))


def _edition_of(stored: Vectors) -> int:
    names = {vector.regime for vector in stored.vectors}
    regimes = regimes_of(stored.setup)
    return max((regime.edition for regime in regimes if regime.name in names), default=EDITIONS[0])


def _match(rows: Array, key: Key, sent: list[_Sent], cases: int) -> Matching:
    # One input can be in several regimes. Its answers go to them in the order in which it was sent. A zero may lose
    # its sign on the way, so vectors are found without that, and one with the very same signs is preferred.
    waiting: dict[tuple[object, ...], list[int]] = defaultdict(list)
    signed: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for k, (_, numbers) in reversed(list(enumerate(sent))):
        waiting[key(numbers)].append(k)
        signed[key(numbers), _negative_zeros(numbers)].append(k)
    regimes = []
    exact = []
    answered = set[int]()
    for row in rows.tolist():
        queues = [signed.get((key(row), _negative_zeros(row)), []), waiting.get(key(row), [])]
        for queue in queues:
            while len(queue) > 1 and queue[-1] in answered:
                queue.pop()
        candidates = [queue[-1] for queue in queues if queue]
        chosen = min(candidates, key=answered.__contains__, default=None)
        name, numbers = (OTHER, row) if chosen is None else sent[chosen]
        regimes.append(name)
        exact.append(numbers)
        answered |= set() if chosen is None else {chosen}
    # A program may answer an input once, however often it was sent.
    done = {key(sent[k][1]) for k in answered}
    unanswered = Counter(name for name, numbers in sent if key(numbers) not in done)
    return Matching(regimes, np.array(exact), {name for name, _ in sent}, cases, unanswered)


def _negative_zeros(row: list[float]) -> tuple[int, ...]:
    return tuple(k for k, x in enumerate(row) if x == 0 and str(x)[0] == "-")
