"""The protocol of targets, and a function in our own process."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ..basics.answers import Answers
from ..basics.errors import GradingError
from ..basics.precision import Array
from ..basics.references import reference_of
from ..basics.route import Builder, Reader
from ..basics.signature import Signature
from ..forms.conventions import Setup
from ..operations.registry import signature_of
from .caller import Caller
from .frameworks import Function, loaded_frameworks
from .glances import FirstCall, Glance, KnownClasses, glances
from .spelling import spellings_of
from .traits import Traits, says_any_dim, traits_of
from .trips import RoundTrips, round_trips

# One builder, and some readers.
Trip = tuple[Builder, Sequence[Reader]]


class Target(ABC):
    # It is a Python function. Anything else takes blocks of flat rows, and is told what they are.
    takes_arguments = True
    calls_are_cheap = True
    # For a Python function, its `module:name`.
    reference = ""
    # Those of its library's classes in which a survey has found a route.
    known_classes = KnownClasses({})

    @property
    def has_called_others(self) -> bool:
        """Whether other functions have been called in its process, and may have left something behind."""
        return False

    @functools.cached_property
    def surveys(self) -> dict[str, Any]:
        """What is known of its library's classes."""
        return {}

    @abstractmethod
    def run(self, setup: Setup, rows: Array, batched: bool) -> Answers: ...

    def run_whole(self, setup: Setup, rows: Array) -> Answers:
        """One batched call, and no search for the row that makes it fail."""
        return self.run(setup, rows, True)

    def frameworks(self) -> list[str]:
        """Those that the target has imported."""
        return ["numpy"]

    def library(self) -> tuple[str, str]:
        """Its name and version, where they are known."""
        return "", ""

    def spellings(self, candidates: list[str]) -> list[str]:
        """Those that name this very function."""
        return []

    def glances(self, calls: Sequence[FirstCall]) -> list[Glance]:
        """Raises ChildLostError if it hangs, or crashes again and again."""
        return [Glance()] * len(calls)

    def traits(self) -> Traits:
        return Traits()

    def round_trips(self, kind: str, signature: Signature, rows: Array, only: Trip | None) -> RoundTrips:
        return {}

    def restart(self) -> None:
        """Forgets all earlier calls, if it can. The next call starts a new process."""
        self.close()

    def close(self) -> None:  # noqa: B027
        """Ends any process."""


class InProcess(Target):
    def __init__(self, function: Function) -> None:
        self.function = function
        self._caller = Caller(function)
        self.reference = reference_of(function)

    def run(self, setup: Setup, rows: Array, batched: bool) -> Answers:
        return self._caller.run(signature_of(setup), rows, "batch" if batched else "single")

    def run_whole(self, setup: Setup, rows: Array) -> Answers:
        return self._caller.run(signature_of(setup), rows, "whole")

    def frameworks(self) -> list[str]:
        return loaded_frameworks()

    def glances(self, calls: Sequence[FirstCall]) -> list[Glance]:
        return glances(self.function, self.reference.rpartition(":")[0], calls, self.known_classes, lambda row: None)

    def traits(self) -> Traits:
        nameless = Traits(is_for_any_dim=says_any_dim(self.function))
        try:
            return traits_of(self.reference) if spellings_of(self.function, [self.reference]) else nameless
        except GradingError:  # it can't be found by its name
            return nameless

    def round_trips(self, kind: str, signature: Signature, rows: Array, only: Trip | None) -> RoundTrips:
        return round_trips(kind, signature, rows, only, lambda row: None)

    def spellings(self, candidates: list[str]) -> list[str]:
        # All that an earlier release knew of a closure.
        unbound = f"{getattr(self.function, '__module__', '')}:{getattr(self.function, '__qualname__', '')}"
        return [*spellings_of(self.function, candidates), unbound]
