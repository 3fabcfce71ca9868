"""Runs a Python function on a block of rows, and pins each misbehaviour on its input."""

import warnings
from typing import Literal, TypeAlias

import numpy as np

from ..basics.accidents import is_accident
from ..basics.precision import Array
from ..basics.protocol import Answers, Fault, Signature, WrongShapeError, describe
from .autodiff import derivative_call_for
from .defects import is_unplanned, package_of
from .frameworks import Call, Function, call_for
from .objects import as_function
from .shared import Starting

# A "batch" that fails is halved, and a "whole" one is not. "one-by-one" calls with batches of one row, to find the row
# that brings the process down.
Mode: TypeAlias = Literal["single", "batch", "whole", "one-by-one"]

_NARROW = ("float32", "float16", "complex64")


class Callee:
    """A Python function, in the process that calls it."""

    def __init__(
        self,
        function: Function,
        reference: str = "",
        starting: Starting = lambda row: None,
        *,
        is_imported: bool = False,
    ) -> None:
        self.function = function
        # Its `module:name`. Unless it was imported by that, the name may lead nowhere.
        self.reference = reference
        self.is_imported = is_imported
        # It must be told the first row of each call, before that is made.
        self.starting = starting
        self._calls: dict[Signature, Call] = {}

    @property
    def module(self) -> str:
        return self.reference.rpartition(":")[0]

    def run(self, signature: Signature, rows: Array, mode: Mode) -> Answers:
        if signature not in self._calls:
            make = derivative_call_for if signature.derivatives else call_for
            self._calls[signature] = make(as_function(self.function), signature)
        batch = _Batch(self._calls[signature], rows, self.starting)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            if mode == "batch":
                batch.by_halves(0, len(rows))
            elif mode == "whole":
                if fault := batch.together(0, len(rows)):
                    batch.answers.faults = dict.fromkeys(range(len(rows)), fault)
            elif mode == "one-by-one":
                batch.each_as_a_batch()
            else:
                batch.each()
        return batch.finished()


class _Batch:
    def __init__(self, call: Call, rows: Array, starting: Starting) -> None:
        self._call, self._starting = call, starting
        self._original = np.ascontiguousarray(rows, call.signature.numpy_dtype)
        self._handed = self._original.copy()
        self.answers = Answers(np.full((len(rows), call.signature.answer_size), np.nan))
        self._dtypes: set[np.dtype[np.generic]] = set()

    def each(self) -> None:
        answer = self._call.one_at_a_time(self._handed, self.answers.rows)
        for k in range(len(self._handed)):
            self._starting(k)
            try:
                returned = answer(k)
            except BaseException as error:
                self.answers.faults[k] = self._fault_of(error)
                continue
            if returned is not None:
                self._keep(returned, k, k + 1)

    def each_as_a_batch(self) -> None:
        for k in range(len(self._handed)):
            if fault := self.together(k, k + 1):
                self.answers.faults[k] = fault

    def together(self, start: int, stop: int) -> Fault | None:
        self._starting(start)
        try:
            returned = self._call(self._handed[start:stop])
        except BaseException as error:
            return self._fault_of(error)
        self._keep(returned, start, stop)
        return None

    def _fault_of(self, error: BaseException) -> Fault:
        """Anything but Ctrl-C is the function's doing. A panic in a Rust extension is no Exception."""
        if isinstance(error, KeyboardInterrupt):
            raise error
        if isinstance(error, WrongShapeError):
            return Fault("shape", str(error))
        if isinstance(error, SystemExit):
            return Fault("crash", f"tried to end the process with {describe(error)}")
        package = package_of(self._call.function)
        return Fault("exception", f"raised {describe(error)}", is_accident(error), is_unplanned(error, package))

    def _keep(self, returned: Array, start: int, stop: int) -> None:
        self._dtypes.add(returned.dtype)
        if returned.dtype.kind == "c":
            for offset in np.flatnonzero(np.atleast_2d(returned.imag).any(axis=1)).tolist():
                self.answers.faults[start + offset] = Fault("complex", "returned numbers that aren't real")
        # Copied at once, because the target may use the same buffer for its next answer.
        self.answers.rows[start:stop] = returned.real

    def by_halves(self, start: int, stop: int) -> bool:
        """Halves a batch that fails, down to the rows that cause it. Tells whether it failed."""
        fault = self.together(start, stop)
        if fault is None:
            return False
        self._handed[start:stop] = self._original[start:stop]
        middle = (start + stop) // 2
        if stop - start == 1:
            self.answers.faults[start] = fault
        elif not self.by_halves(start, middle) | self.by_halves(middle, stop):
            message = f"{fault.message}, in a batch of {stop - start} that starts with this input, but in neither half"
            self.answers.faults[start] = fault._replace(message=message)
        return True

    def finished(self) -> Answers:
        changed = self._handed != self._original
        if changed.any():
            for k in np.flatnonzero(changed.any(axis=1)).tolist():
                self.answers.faults.setdefault(k, Fault("mutation", "changed its input"))
        self.answers.dtype = next((dtype.name for dtype in self._dtypes if dtype.name in _NARROW), "float64")
        self.answers.framework, self.answers.were_objects = self._call.returned, self._call.returned_objects
        return self.answers
