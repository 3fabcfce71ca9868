"""What watches one call of rewritten code: to record it, to change one step of it, or to keep it finite."""

import sys
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from types import FrameType
from typing import Any, Literal, NamedTuple

from .files import CodeRange
from .rewriting import Expression, Observer
from .values import healed, is_finite, nudged, reversed_truth, widened

# A call that takes more steps than this is taken to be in an endless loop, or to be too long to look into.
MOST_STEPS = 20_000
# The operand that stands for the step's own value.
ITSELF = -2


class TooLongError(BaseException):
    """Not an Exception, which the target might catch."""


class Spot(NamedTuple):
    """An expression, and the lines of the calls that led to it. So a helper has other spots for each of its callers."""

    span: CodeRange
    callers: tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Change:
    """What an experiment does at one spot, each time that it gets there."""

    spot: Spot
    kind: Literal["reverse", "bypass", "negate", "nudge", "fill", "unsign"]
    # Those that are nudged or negated, or the one that a bypass gives in place of the value.
    operands: tuple[int, ...] = ()
    # A bypass that drops a constant is made only where the other operand is this one. A fill gives it for a NaN.
    constant: float | None = None
    widens: bool = False
    # It is made whoever the callers are.
    everywhere: bool = False
    # Of a nudge: see `values.nudged`. It is given wherever the function has the formula, since errors of one
    # rounded value may cancel between its uses.
    formula: int | None = None
    ulps: int = 1
    floor: float = 0.0
    pattern: int = 0


@dataclass
class Step:
    """One evaluation of a site."""

    site: Expression
    spot: Spot
    operands: dict[int, Any]
    callee: Any
    value: Any
    # Its place in the record, and that of the first step that was taken inside it, as in a helper that it calls.
    index: int
    first_inner: int

    @property
    def has_inner_steps(self) -> bool:
        return self.first_inner < self.index


@dataclass
class _Started:
    """What is known of a step before its value is."""

    operands: dict[int, Any] = field(default_factory=dict)
    callee: Any = None
    ready_at: int = 0


class _Watcher(Observer):
    def __init__(self, own: Container[str]) -> None:
        self._own = own
        self._steps_taken = 0

    def _count_step(self) -> None:
        self._steps_taken += 1
        if self._steps_taken > MOST_STEPS:
            raise TooLongError

    def _spot(self, site: Expression) -> Spot:
        lines = []
        frame: FrameType | None = sys._getframe()
        while frame is not None:
            if frame.f_code.co_filename in self._own:
                lines.append((frame.f_code.co_filename, frame.f_lineno))
            frame = frame.f_back
        return Spot(site.span, tuple(lines[1:]))


class Recorder(_Watcher):
    def __init__(self, own: Container[str]) -> None:
        super().__init__(own)
        self.steps: list[Step] = []
        self._started: dict[Expression, _Started] = {}

    def operand(self, site: Expression, number: int, value: Any) -> Any:
        self._start(site).operands[number] = value
        return value

    def callee(self, site: Expression, function: Any) -> Any:
        self._start(site).callee = function
        return function

    def value(self, site: Expression, value: Any) -> Any:
        self._count_step()
        index = len(self.steps)
        started = self._started.pop(site, None) or _Started(ready_at=index)
        self.steps.append(
            Step(site, self._spot(site), started.operands, started.callee, value, index, started.ready_at)
        )
        return value

    def _start(self, site: Expression) -> _Started:
        started = self._started.setdefault(site, _Started())
        started.ready_at = len(self.steps)
        return started


class Changer(_Watcher):
    def __init__(self, own: Container[str], change: Change) -> None:
        super().__init__(own)
        self._change = change
        self._span = change.spot.span
        self._operands: dict[int, Any] = {}
        # Whether the call came to the spot.
        self.reached = False
        self.visited: set[CodeRange] = set()

    def operand(self, site: Expression, number: int, value: Any) -> Any:
        change = self._change
        if site.span != self._span and site.formula != change.formula:
            return value
        self._operands[number] = value
        if change.kind == "nudge" and number in change.operands and self._is_here(site):
            return nudged(value, change.ulps, change.floor, change.pattern + change.operands.index(number))
        if change.kind == "negate" and number in change.operands and self._is_here(site):
            return -value
        return value

    def value(self, site: Expression, value: Any) -> Any:
        self._count_step()
        self.visited.add(site.span)
        change = self._change
        if site.span != self._span or not self._is_here(site):
            return value
        if change.kind == "reverse":
            return reversed_truth(value)
        if change.kind == "bypass":
            return self._bypassed(value)
        if change.kind == "fill":
            return healed(value, change.constant or 0.0)
        if change.kind == "unsign":
            return value + (value == 0)
        return -value if change.kind == "negate" and ITSELF in change.operands else value

    def _bypassed(self, value: Any) -> Any:
        change = self._change
        (kept,) = change.operands
        if change.constant is not None and self._operands[1 - kept] != change.constant:
            return value
        given = value if kept == ITSELF else self._operands[kept]
        return widened(given) if change.widens else given

    def _is_here(self, site: Expression) -> bool:
        is_here = self._change.everywhere or self._spot(site).callers == self._change.spot.callers
        self.reached |= is_here
        return is_here


class NanPatcher(_Watcher):
    """Makes finite each value that isn't, though its operands were. So too each of PyTorch's derivatives."""

    def __init__(self, own: Container[str], only: Container[Spot] | None = None) -> None:
        super().__init__(own)
        self._only = only
        self._tainted: set[Expression] = set()
        # Of PyTorch's graph. Each belongs to the step that made it, and not to the callers that pass its value on.
        self._nodes: set[Any] = set()
        # Where such values arose, in order.
        self.births: dict[Spot, None] = {}

    def operand(self, site: Expression, number: int, value: Any) -> Any:
        if not is_finite(value):
            self._tainted.add(site)
        return value

    def value(self, site: Expression, value: Any) -> Any:
        self._count_step()
        is_tainted = site in self._tainted
        self._tainted.discard(site)
        self._watch_derivative(site, value)
        if is_tainted or is_finite(value):
            return value
        return healed(value) if self._heals(self._spot(site)) else value

    def _heals(self, spot: Spot) -> bool:
        self.births[spot] = None
        return self._only is None or spot in self._only

    def _watch_derivative(self, site: Expression, value: Any) -> None:
        node = getattr(value, "grad_fn", None) if hasattr(type(value), "grad_fn") else None
        if node is None or node in self._nodes:
            return
        self._nodes.add(node)
        spot = self._spot(site)

        def after_backward(given: Sequence[Any], taken: Sequence[Any]) -> Any:
            is_born = is_finite(tuple(taken)) and not is_finite(tuple(given))
            return healed(tuple(given)) if is_born and self._heals(spot) else None

        node.register_hook(after_backward)
