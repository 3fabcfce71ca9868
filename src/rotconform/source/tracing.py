"""What shows in the target's code as it stands: which functions run, where it raises, where it changes its input."""

import itertools
import sys
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from types import CodeType, FrameType, TracebackType
from typing import Any

import numpy as np

from .files import CodeRange
from .values import floats_in

_Tracer = Callable[[FrameType, str, Any], Any]


@contextmanager
def traced(tracer: _Tracer) -> Iterator[None]:
    earlier = sys.gettrace()
    sys.settrace(tracer)
    try:
        yield
    finally:
        sys.settrace(earlier)


class CodeTracer:
    """A tracer that notes the target's own code that runs."""

    def __init__(self, own: Container[str]) -> None:
        self._own = own
        # By identity, since the code of two files can be equal.
        self.codes: dict[int, CodeType] = {}

    def __call__(self, frame: FrameType, event: str, argument: Any) -> None:
        if frame.f_code.co_filename in self._own:
            self.codes[id(frame.f_code)] = frame.f_code


class LineTracer:
    """A tracer that notes each line of the target's own code that runs."""

    def __init__(self, own: Container[str]) -> None:
        self._own = own
        self.lines: set[CodeRange] = set()

    def __call__(self, frame: FrameType, event: str, argument: Any) -> _Tracer | None:
        if frame.f_code.co_filename not in self._own:
            return None
        if event == "line":
            self.lines.add(_whole_line(frame))
        return self


class MutationTracer:
    """A tracer that finds the first line after which the arguments aren't what they were."""

    def __init__(self, own: Container[str], arguments: Sequence[Any]) -> None:
        self._own = own
        # An array that is there to be written to comes full of NaN.
        arrays = [array for argument in arguments for array in floats_in(argument) if np.isfinite(array).all()]
        self._watched = [(array, array.copy()) for array in arrays]
        self._running: CodeRange | None = None
        self.culprit: CodeRange | None = None

    def __call__(self, frame: FrameType, event: str, argument: Any) -> _Tracer | None:
        if self.culprit or frame.f_code.co_filename not in self._own:
            return None
        if not all(np.array_equal(now, before) for now, before in self._watched):
            self.culprit = self._running
        elif event == "line":
            self._running = _whole_line(frame)
        elif event == "return":
            self._running = next((_whole_line(one) for one in _callers(frame) if self._is_own(one)), None)
        return self

    def _is_own(self, frame: FrameType) -> bool:
        return frame.f_code.co_filename in self._own


def raised_at(error: BaseException, own: Container[str]) -> CodeRange | None:
    """The expression of the innermost frame that is the target's own."""
    innermost: TracebackType | None = None
    traceback = error.__traceback__
    while traceback is not None:
        if traceback.tb_frame.f_code.co_filename in own:
            innermost = traceback
        traceback = traceback.tb_next
    if innermost is None:
        return None
    code = innermost.tb_frame.f_code
    # There is a position for each two bytes of code.
    first, last, column, end_column = next(itertools.islice(code.co_positions(), innermost.tb_lasti // 2, None))
    line = first or innermost.tb_lineno
    return CodeRange(code.co_filename, _function(code), line, last or line, column or 0, end_column)


def _callers(frame: FrameType) -> Iterator[FrameType]:
    while frame.f_back is not None:
        frame = frame.f_back
        yield frame


def _whole_line(frame: FrameType) -> CodeRange:
    return CodeRange(frame.f_code.co_filename, _function(frame.f_code), frame.f_lineno, frame.f_lineno, 0, None)


def _function(code: CodeType) -> str:
    return code.co_qualname.replace(".<locals>", "")
