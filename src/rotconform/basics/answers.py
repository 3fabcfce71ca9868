"""What comes back from a target. Child processes import this, so it needs NumPy alone."""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from .precision import Array, are_float32
from .text import plain

FaultKind: TypeAlias = Literal["crash", "hang", "exception", "shape", "complex", "mutation", "nan"]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)  # the gravest first

# Each of these costs a process or a timeout, so the first one ends its regime.
FATAL = ("crash", "hang")
_LONGEST_MESSAGE = 400


class Fault(NamedTuple):
    kind: FaultKind
    message: str
    # For an exception: nobody meant to raise it, so it is no refusal.
    is_accident: bool = False
    # For an exception: it comes from no `raise` in the function's own package.
    is_unplanned: bool = False


@dataclass
class Answers:
    """Answers to the first len(rows) inputs: a fatal fault ends a block early. A faulty case has a row of NaN."""

    rows: Array
    faults: dict[int, Fault] = field(default_factory=dict)
    # What the answers were before they became float64 rows.
    dtype: str = "float64"
    framework: str = "numpy"
    # About the way that the numbers were printed, where they came as text.
    remark: str = ""
    # Whether each was printed as a float32 would be.
    printed_as_float32: bool = False
    # Whether they were objects of a library's own class.
    were_objects: bool = False

    @property
    def lost(self) -> list[int]:
        """The cases that got no answer of the right shape."""
        return [k for k, fault in self.faults.items() if fault.kind not in ("mutation", "complex")]

    @property
    def only_float32(self) -> bool:
        return self.printed_as_float32 or are_float32(self.rows)

    def ending_in(self, fault: Fault) -> "Answers":
        self.faults[len(self.rows)] = fault
        self.rows = np.vstack([self.rows, np.full(self.rows.shape[1], np.nan)])
        return self


def describe(error: BaseException) -> str:
    try:
        # An address would make two runs with one seed differ.
        text = re.sub(r" at 0x[0-9a-fA-F]+", "", str(error))
    except Exception:
        text = ""
    return plain(f"{type(error).__name__}: {text}" if text else type(error).__name__, _LONGEST_MESSAGE)
