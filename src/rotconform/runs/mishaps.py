"""A fault of ours in one function's work. It costs that work, and the rest of the run goes on."""

import os
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.answers import describe
from ..basics.errors import GradingError
from ..results.report import Ungraded
from ..results.result import Result
from .opening import Targets
from .pool import Work

# If it is set, such a fault ends the run with its traceback. Our own tests set it.
DEBUG_VARIABLE = "ROTCONFORM_DEBUG"


class Mishap(NamedTuple):
    cause: str

    @property
    def text(self) -> str:
        return f"met a bug in rotconform: {self.cause}"

    def of(self, function: str) -> Ungraded:
        return Ungraded(function, self.text, gates=True)


@dataclass(frozen=True)
class Guarded:
    """Work that gives a Mishap where it would have raised."""

    work: Work

    @property
    def result(self) -> Result:
        return self.work.result

    def run(self, targets: Targets) -> Any:
        try:
            return self.work.run(targets)
        except Exception as error:
            return mishap_of(error)


def ungraded_by(error: Exception, function: str) -> Ungraded:
    return mishap_of(error).of(function)


def mishap_of(error: Exception) -> Mishap:
    """Raises again what isn't one."""
    if isinstance(error, GradingError | MemoryError) or os.environ.get(DEBUG_VARIABLE):
        raise error
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return Mishap(f"{describe(error)}, at {Path(frame.filename).name}:{frame.lineno}")
