"""What is asked of a target, and the one rule for how much evidence a grade takes."""

import functools
from dataclasses import dataclass
from enum import IntEnum

from ..basics.precision import Dtype
from ..forms.conventions import Setup
from ..forms.table import with_role
from ..operations.registry import OPERATIONS
from ..options.options import Options


class Evidence(IntEnum):
    """That a function is meant to be an operation under some conventions, from its answers to the probes."""

    NONE = 0
    # They have the right shape.
    SHAPED = 1
    # A few are within 5%, as a short series is at small angles.
    SOME_NEAR = 2
    # Most are within 5%, or one number of each is wrong in a way that a convention could be.
    NEAR = 3
    # A good share are right to rounding, or all are but for an entry or two.
    PARTLY_RIGHT = 4
    RIGHT = 5


@dataclass(frozen=True)
class Question:
    ops: tuple[str, ...]
    pins: Options
    dtype: Dtype | None = None
    # The user has said that it is the one operation of `ops`.
    is_asked: bool = False
    # The operations that its name claims.
    named: frozenset[str] = frozenset()
    # It is that operation's derivative that is to be graded.
    needs_gradients: bool = False
    # Whether pairs of quaternions and rotors are worth trying.
    may_be_of_4d: bool = True

    @functools.cached_property
    def claimed(self) -> frozenset[str]:
        """Those of `ops` that it points to."""
        return frozenset(filter(self.points_to, self.ops))

    def points_to(self, op: str) -> bool:
        return self.is_asked or op in self.named

    def needs(self, setup: Setup) -> Evidence:
        """The less that the user or its name says of a function, the more its answers must show."""
        if not self.points_to(setup.operation):
            return Evidence.PARTLY_RIGHT
        if not self.is_asked or self._infers_a_route(setup):
            return Evidence.NEAR
        if OPERATIONS[setup.operation].telling_convention in self.pins.chosen():
            return Evidence.SHAPED
        return Evidence.SOME_NEAR

    def _infers_a_route(self, setup: Setup) -> bool:
        rare = with_role("detail", "route")
        return any(getattr(setup.conventions, name) and not getattr(self.pins, name) for name in rare)
