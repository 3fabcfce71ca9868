"""The one way to reach a target, whatever language or process is behind it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Answers, Signature
from ..basics.references import reference_of
from ..forms.conventions import Setup
from ..operations.registry import signature_of
from .callee import Callee, Mode
from .child import ChildLostError
from .first_answers import FirstAnswer, FirstCall, KnownClasses, first_answers
from .frameworks import Function, loaded_frameworks
from .scripts import Habits, Script, ScriptResult, habits_of, run_scripts
from .spelling import own_spellings
from .traits import Traits, traits_of
from .trips import RoundTrips, Trip, round_trips

_T = TypeVar("_T")
_MOST_CRASHES = 12
_CRASHES_IN_A_ROW = 3


class Connection(ABC):
    """Each kind has `run`, `call`, `restart` and `close`. All else is written once, over those."""

    # It is a Python function. Anything else takes blocks of flat rows, and is told what they are.
    takes_arguments = True
    calls_are_cheap = True
    # A restart makes it forget its earlier calls.
    can_restart = True
    # For a Python function, its `module:name`.
    reference = ""

    def __init__(self) -> None:
        # What is known of its library's classes, and those of them in which a route has been found.
        self.surveys: dict[str, Any] = {}
        self.known_classes = KnownClasses({})

    @abstractmethod
    def run(self, setup: Setup, rows: Array, batched: bool) -> Answers:
        """Returns its answers, with each fault pinned on the row that causes it."""

    @abstractmethod
    def call(self, work: Callable[..., _T], *arguments: Any) -> _T:
        """Returns `work(callee, *arguments)`, run in the target's process. Only a Python function has a callee."""

    def restart(self) -> None:
        """Forgets all earlier calls, if it can. The next call starts a new process."""
        self.close()

    def close(self) -> None:  # noqa: B027
        """Ends any process."""

    @property
    def restarts_cheaply(self) -> bool:
        """True if a restart takes only a fork, and no new import."""
        return False

    @property
    def has_called_others(self) -> bool:
        """True if other functions have been called in its process, and may have left something behind."""
        return False

    def run_whole(self, setup: Setup, rows: Array) -> Answers:
        """Returns the answers of one batched call, with no search for the row that makes it fail."""
        if not self.takes_arguments:
            return self.run(setup, rows, True)
        signature = signature_of(setup)
        try:
            return self.answers(signature, rows, "whole")
        except ChildLostError as lost:
            return Answers(np.empty((0, signature.answer_size))).ending_in(lost.fault)

    def answers(self, signature: Signature, rows: Array, mode: Mode) -> Answers:
        """Returns the answers of one request. Raises ChildLostError if that brings the process down."""
        return self.call(Callee.run, signature, rows, mode)

    def frameworks(self) -> list[str]:
        """Returns those that the target has imported."""
        return loaded_frameworks() if self.takes_arguments else ["numpy"]

    def library(self) -> tuple[str, str]:
        """Returns its library's name and version, or blanks where they aren't known."""
        return "", ""

    def spellings(self, candidates: list[str]) -> list[str]:
        """Returns those of the references that lead to this very function."""
        return self.call(own_spellings, candidates) if self.takes_arguments else []

    def traits(self) -> Traits:
        return self.call(traits_of) if self.takes_arguments else Traits()

    def round_trips(self, kind: str, signature: Signature, rows: Array, only: Trip | None) -> RoundTrips:
        try:
            return self.call(round_trips, kind, signature, rows, only) if self.takes_arguments else {}
        except ChildLostError:
            return {}

    def habits(self) -> Habits:
        return self.call(habits_of)

    def run_scripts(
        self, signature: Signature, names: Mapping[str, str], scripts: Sequence[Script]
    ) -> list[ScriptResult]:
        """Returns what each gives. One that brings the process down has that for its error, and costs a restart."""
        lost: dict[int, ScriptResult] = {}
        while True:
            tried = [k for k in range(len(scripts)) if k not in lost]
            try:
                survived = self.call(run_scripts, signature, names, [scripts[k] for k in tried]) if tried else []
                break
            except ChildLostError as error:
                # Each further hang would cost a timeout.
                gives_up = error.fault.kind == "hang" or len(lost) >= _MOST_CRASHES
                given_up = tried[error.row :] if gives_up else [tried[error.row]]
                lost |= dict.fromkeys(given_up, ScriptResult(error=error.fault.message))
        found = lost | dict(zip(tried, survived, strict=True))
        return [found[k] for k in range(len(scripts))]

    def first_answers(self, calls: Sequence[FirstCall]) -> list[FirstAnswer]:
        """Returns what each call gives. Raises ChildLostError if the target hangs, or crashes again and again.

        Compiled code may well crash on a shape that it does not take. The other calls are then made again.
        """
        if not self.takes_arguments:
            return [FirstAnswer()] * len(calls)
        deadly: dict[int, FirstAnswer] = {}
        last_straw = None
        while True:
            tried = [k for k in range(len(calls)) if k not in deadly]
            try:
                survived = self.call(first_answers, [calls[k] for k in tried], self.known_classes)
                break
            except ChildLostError as lost:
                always = len(deadly) == _CRASHES_IN_A_ROW == max(deadly, default=0) + 1 and lost.row == 0
                if lost.fault.kind == "hang" or always or last_straw or not tried:
                    raise
                given_up = [tried[lost.row]]
                if len(deadly) == _MOST_CRASHES:
                    last_straw = lost
                    given_up = tried[lost.row :]
                deadly |= dict.fromkeys(given_up, FirstAnswer(error=lost.fault.message))
        if last_straw and all(first_answer.error for first_answer in survived):
            raise last_straw
        found = deadly | dict(zip(tried, survived, strict=True))
        return [found[k] for k in range(len(calls))]


class InProcess(Connection):
    """A function that was handed over as an object."""

    can_restart = False

    def __init__(self, function: Function) -> None:
        super().__init__()
        self.reference = reference_of(function)
        self._callee = Callee(function, self.reference)

    def run(self, setup: Setup, rows: Array, batched: bool) -> Answers:
        return self.answers(signature_of(setup), rows, "batch" if batched else "single")

    def call(self, work: Callable[..., _T], *arguments: Any) -> _T:
        return work(self._callee, *arguments)
