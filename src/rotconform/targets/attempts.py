"""One try of a target under one guess at its conventions, and how well the answers fit."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from ..conventions import Framework, Setup
from ..geometry import largest_entry, norm, skew_from_entries
from ..operations import FAST, OPERATIONS
from ..oracles.fast import DD
from ..precision import Array
from .outcome import FATAL, FaultKind, Outcome
from .target import Target

# Small angles too, where even a short series is recognisable.
_ANGLES = np.array([0.7316, 1.3127, 0.3093, 0.0417, 2.1049, 0.0231, 2.6183])
_CLOSE = 0.05
_MOST_HANGS = 3


@dataclass
class Attempt:
    setup: Setup
    batched: bool
    outcome: Outcome
    # How many answers are close, and minus their typical error, under the reading of them that fits best.
    score: tuple[int, float] = (0, 0.0)
    # How that reading differs from the setup.
    changes: dict[str, object] = field(default_factory=dict)

    @property
    def framework(self) -> Framework:
        return self.setup.conventions.framework

    @property
    def matched(self) -> bool:
        return self.score[0] >= 2

    @property
    def convincing(self) -> bool:
        return self.score[0] > len(_ANGLES) // 2 and not self.changes

    @property
    def fault_kind(self) -> FaultKind | None:
        """The first fault, if no input got an answer of the right shape."""
        return None if self.answered or not self.outcome.faults else self.outcome.faults[0].kind

    @property
    def answered(self) -> bool:
        lost = sum(fault.kind not in ("mutation", "complex") for fault in self.outcome.faults.values())
        return lost < len(self.outcome.answers)

    @property
    def summary(self) -> str:
        if not self.answered:
            return self.outcome.faults[0].message
        finite = np.isfinite(self.outcome.answers).all(axis=1).any()
        return f"gave the right shape, but {'wrong values' if finite else 'NaN or infinity'}"


class Attempts:
    """Makes each attempt once, and spends few processes and timeouts on a target that crashes or hangs."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._made: dict[tuple[Setup, bool], Attempt] = {}
        self._safe = np.ones(len(_ANGLES), dtype=bool)
        self._deadly_inputs: set[object] = set()
        self._hangs = 0

    @property
    def made(self) -> list[Attempt]:
        return [attempt for attempt in self._made.values() if len(attempt.outcome.answers)]

    @property
    def exhausted(self) -> bool:
        return self._hangs >= _MOST_HANGS and not any(attempt.matched for attempt in self._made.values())

    def make(self, setup: Setup, batched: bool) -> Attempt:
        if (setup, batched) not in self._made:
            self._made[setup, batched] = self._attempt(setup, batched)
        return self._made[setup, batched]

    def keeps_cases_apart(self, attempt: Attempt) -> bool:
        """Whether two cases get the same answers in a batch of their own as they did among the others."""
        pair = self._run(attempt.setup, ordinary_rows(attempt.setup)[self._safe][1::-1], True).answers
        among_others = attempt.outcome.answers[1::-1]
        return pair.shape == among_others.shape and np.allclose(pair, among_others, rtol=1e-4, equal_nan=True)

    def _attempt(self, setup: Setup, batched: bool) -> Attempt:
        operation, conventions = OPERATIONS[setup.operation], setup.conventions
        inputs = (operation.input_form(setup).shapes, conventions.arguments, conventions.framework, setup.dtype)
        if self.exhausted or (inputs, batched) in self._deadly_inputs:
            return Attempt(setup, batched, Outcome(np.empty((0, 0))))
        all_rows, order = ordinary_rows(setup), np.flatnonzero(self._safe)
        outcome = self._run(setup, all_rows[order], batched)
        done = len(outcome.answers)
        if done < min(4, len(order)) and self._hangs <= 1:
            # It may be these inputs that are deadly, and not their form: try the rest, from the other end.
            order = np.concatenate([order[:done], order[done:][::-1]])
            rest = self._run(setup, all_rows[order[done:]], batched)
            rest.faults = outcome.faults | {done + k: fault for k, fault in rest.faults.items()}
            rest.answers = np.vstack([outcome.answers, rest.answers])
            outcome = rest
        attempt = Attempt(setup, batched, outcome)
        if not operation.differentiates:
            _score(attempt, all_rows[order[: len(outcome.answers)]])
        if attempt.matched:
            self._safe[[order[k] for k, fault in outcome.faults.items() if fault.kind in FATAL]] = False
        elif attempt.fault_kind == "hang":
            self._deadly_inputs |= {(inputs, False), (inputs, True)}
        elif attempt.fault_kind == "crash" and not self._target.is_command:
            self._deadly_inputs.add((inputs, batched))
        return attempt

    def _run(self, setup: Setup, rows: Array, batched: bool) -> Outcome:
        outcome = self._target.run(setup, rows, batched)
        self._hangs += any(fault.kind == "hang" for fault in outcome.faults.values())
        return outcome


def generic_skews(dim: int, angles: Array) -> Array:
    """Matrices with these θ and no special structure."""
    count = dim * (dim - 1) // 2
    entries = np.sin(np.arange(1, count + 1)[:, None] ** 1.5 * (np.arange(len(angles)) + 1.1) * 2.3)
    return skew_from_entries(entries / norm(entries) * angles)


def ordinary_rows(setup: Setup) -> Array:
    operation, S = OPERATIONS[setup.operation], generic_skews(setup.dim, _ANGLES)
    rows = operation.input_form(setup).encode(FAST.exp(DD(S)).hi if operation.takes_rotations else S)
    return setup.precision.round(rows[:: len(rows) // len(S)])


def _score(attempt: Attempt, rows: Array) -> None:
    setup, operation = attempt.setup, OPERATIONS[attempt.setup.operation]
    finite = np.isfinite(attempt.outcome.answers).all(axis=1)
    if finite.sum() < 2:
        return
    conventions = setup.conventions
    flips: dict[str, object] = {"transposed": not conventions.transposed, "degrees": not conventions.degrees}
    if "side" in operation.uses:
        flips = {"side": "left" if conventions.side == "right" else "right"}
    names = [name for name in flips if name in operation.uses]
    for chosen in itertools.chain.from_iterable(itertools.combinations(names, k) for k in range(len(names) + 1)):
        changes = {name: flips[name] for name in chosen}
        with np.errstate(all="ignore"):
            given = operation.given(setup.but(**changes), rows[finite])
            measured = operation.measure(given, attempt.outcome.answers[finite], FAST)
            expected = measured.expected.hi
            scale = np.minimum(largest_entry(expected), largest_entry(expected - np.eye(setup.dim)))
            errors = largest_entry(measured.actual.hi - expected) / scale
        close = errors[errors < _CLOSE]
        if len(close) > attempt.score[0]:
            attempt.score, attempt.changes = (len(close), -float(np.median(close))), changes
        if attempt.convincing:
            return
