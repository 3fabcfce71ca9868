"""A Python function in a child process."""

import os
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..basics.errors import GradingError
from ..basics.precision import Array
from ..basics.protocol import Answers, Fault, Signature
from ..forms.conventions import Setup
from ..operations.registry import signature_of
from . import copies, serve
from .callee import Callee, Mode
from .child import Child, ChildLostError
from .connection import Connection
from .shared import FRAMEWORKS

# Importing a library, and JAX's compiling for a new shape, get this long on top of the timeout.
START_UP = 60.0
_T = TypeVar("_T")


class Isolated(Connection):
    """A function in a child process, which is started again after a crash or a hang.

    A library's functions share one child, because importing it can take longer than grading one. Where the child can
    fork, each has a copy of its own. Elsewhere `has_called_others` says that a failure needs a fresh process.
    """

    def __init__(
        self,
        modules: tuple[str, ...],
        environment: Mapping[str, str],
        folder: str | None,
        timeout: float,
        scratch: str | None = None,
    ) -> None:
        """`scratch` is its working folder, if given, though modules are still found from `folder`."""
        super().__init__()
        self._scratch = scratch
        self._modules = modules
        self._environment = environment
        self._folder = folder
        self._timeout = timeout
        self._child: Child | None = None
        self._x64 = False
        # Of the functions that have been imported.
        self._libraries: dict[str, tuple[str, str]] = {}
        self._too_slow_for_batches: set[Signature] = set()
        # The functions that may have been called in the process that answers now, and whether that is a copy.
        self._called: set[str] = set()
        self._is_a_copy = False
        # Whether one function may follow another in the same copy.
        self.shares = False

    @property
    def has_called_others(self) -> bool:
        return self._child is not None and bool(self._called - {self.reference})

    @property
    def restarts_cheaply(self) -> bool:
        return self._is_a_copy

    def run(self, setup: Setup, rows: Array, batched: bool) -> Answers:
        signature = signature_of(setup)
        if not batched:
            return self._traced(signature, rows, "single")
        if signature in self._too_slow_for_batches or len(rows) == 1:
            return self._traced(signature, rows, "one-by-one")
        try:
            return self.answers(signature, rows, "batch")
        except ChildLostError as lost:
            fault = lost.fault
        self._started()
        start = time.monotonic()
        answers = self._traced(signature, rows, "one-by-one")
        if any(found.kind == fault.kind for found in answers.faults.values()) or len(answers.rows) < len(rows):
            return answers
        if fault.kind == "hang" and time.monotonic() - start > self._timeout / 2:
            self._too_slow_for_batches.add(signature)
            return answers
        message = f"{fault.message}, in a batch of {len(rows)} that starts with this input, but on no input alone"
        return Answers(answers.rows[:0]).ending_in(Fault(fault.kind, message))

    def set_jax_x64(self, wanted: bool) -> None:
        """Sets JAX's 64-bit mode, without which it computes in float32 whatever it is given.

        The user's own setting rules.
        """
        if wanted != self._x64 and serve.JAX_X64 not in {**os.environ, **self._environment}:
            self._x64 = wanted
            self._leave_the_copy()
            if self._child and not self._child.call(serve.set_jax_x64, wanted):
                self.close()

    def frameworks(self) -> list[str]:
        return [name for name in self._started().loaded if name in FRAMEWORKS]

    def library(self) -> tuple[str, str]:
        self._started()
        return self._libraries[self.reference]

    def call(self, work: Callable[..., _T], *arguments: Any) -> _T:
        self._started()
        value: _T = self.execute(serve.on_callee, self.reference, work, *arguments)
        return value

    def execute(self, function: Callable[..., _T], *arguments: Any, more_time: float = 0.0) -> _T:
        """Returns what any function of ours gives in the child. JAX and numba get time to compile."""
        # A child that has only just started is still importing what it needs of ours.
        more_time = more_time if self._child else max(more_time, START_UP)
        child = self._process()
        try:
            return child.call(function, *arguments, timeout=self._timeout + max(more_time, START_UP * child.compiles))
        except ChildLostError as lost:
            self._note(lost)
            raise

    def restart(self) -> None:
        if self._is_a_copy:
            self._leave_the_copy()
        else:
            self.close()

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None

    def _traced(self, signature: Signature, rows: Array, mode: Mode) -> Answers:
        """The rows up to the first that brings the child down."""
        fault = None
        while len(rows):
            try:
                answers = self.answers(signature, rows, mode)
                break
            except ChildLostError as lost:
                # The answers before it were lost with the child.
                fault, rows = lost.fault, rows[: lost.row]
        else:
            answers = Answers(np.empty((0, signature.answer_size)))
        return answers.ending_in(fault) if fault else answers

    def answers(self, signature: Signature, rows: Array, mode: Mode) -> Answers:
        timeout = self._timeout + START_UP * (signature.framework == "jax")
        try:
            answers: Answers = self._started().call(
                serve.on_callee, self.reference, Callee.run, signature, rows, mode, timeout=timeout
            )
        except ChildLostError as lost:
            self._note(lost)
            raise
        return answers

    def _process(self) -> Child:
        if self._child is None:
            mode = {serve.JAX_X64: "1"} if self._x64 else {}
            self._child = Child({**self._environment, **mode}, self._folder)
            self._is_a_copy = False
            self._called = set()
            if self._scratch:
                self._child.call(os.chdir, self._scratch)
        return self._child

    def _started(self) -> Child:
        if self._child and self.reference in self._called:
            return self._child
        if not self.shares:
            self._leave_the_copy()
        child = self._process()
        try:
            self._libraries[self.reference] = child.call(
                serve.prepare, self.reference, self._modules, timeout=self._timeout + START_UP
            )
            if not self._called:
                self._is_a_copy = child.call(copies.go_on_in_a_copy, timeout=START_UP) is True
        except ChildLostError as lost:
            self._note(lost)
            raise GradingError(f"While importing {self.reference}, Python {lost.fault.message}") from None
        except GradingError:
            raise
        except BaseException:
            self.close()
            raise
        self._called.add(self.reference)
        return child

    def _leave_the_copy(self) -> None:
        if not (self._child and self._is_a_copy):
            return
        # What one of many functions imported is unlikely to be needed again.
        passes_on_imports = len(self._called) == 1
        self._is_a_copy = False
        self._called = set()
        try:
            self._child.call(copies.leave, passes_on_imports, timeout=START_UP)
        except ChildLostError as lost:
            self._note(lost)

    def _note(self, lost: ChildLostError) -> None:
        self._is_a_copy = False
        self._called = set()
        if not lost.is_a_copy:
            self._child = None
