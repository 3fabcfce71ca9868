"""What crosses to and from a target: the signature of a call, and the answers that come back.

Child processes import this, so it needs NumPy alone.
"""

import dataclasses
import functools
import math
import pickle
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from .precision import Array, are_float32
from .route import Route, Shapes
from .text import plain

FaultKind: TypeAlias = Literal["crash", "hang", "exception", "shape", "complex", "mutation", "nan"]
FAULT_KINDS: tuple[FaultKind, ...] = get_args(FaultKind)  # the gravest first

# Each of these costs a process or a timeout, so the first one ends its regime.
FATAL = ("crash", "hang")
_LONGEST_MESSAGE = 400

_REMEMBERED = 1 << 15


@dataclasses.dataclass(frozen=True, eq=False)
class Reused:
    """A frozen dataclass whose values are sent again and again, so each is pickled once, and unpickled once."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _put_together, (self._parts,)

    @functools.cached_property
    def _parts(self) -> bytes:
        values = [getattr(self, field.name) for field in dataclasses.fields(self)]
        return pickle.dumps((type(self), values), pickle.HIGHEST_PROTOCOL)


@functools.lru_cache(_REMEMBERED)
def _put_together(parts: bytes) -> Any:
    kind, values = pickle.loads(parts)
    return kind(*values)


class WrongShapeError(Exception):
    pass


class Derivatives(NamedTuple):
    """What the framework is asked for beside the value. `operations/jets.py` says how that is laid out."""

    order: int
    # Each backward pass starts from this, and its result is divided by it.
    incoming: float = 1.0
    # For the second order: each path's turn, and under that its shift. As bytes they are hashed only once.
    paths: bytes = b""

    @classmethod
    def of(cls, order: int, paths: Sequence[Any], incoming: float = 1.0) -> "Derivatives":
        if order == 1:
            return cls(order, incoming)
        return cls(order, incoming, np.array([np.vstack([path.turn.T, path.shift]) for path in paths]).tobytes())

    def velocities(self, rows: Array) -> Array:
        """Returns how the rows move along each path, with the paths first."""
        size = rows.shape[-1]
        maps = np.frombuffer(self.paths).reshape(-1, size + 1, size)
        return np.array([rows @ one[:-1] + one[-1] for one in maps]).reshape(len(maps), *rows.shape)


@dataclass(frozen=True)
class Signature(Reused):
    # The shape of each argument that holds numbers, and of each array that is returned.
    inputs: Shapes
    outputs: Shapes
    answer_size: int
    dtype: str
    framework: str
    # One case is handed over as a stack of one.
    stacked: bool = False
    as_lists: bool = False
    derivatives: Derivatives | None = None
    # Strings that go before the numbers, and after them.
    leading: tuple[str, ...] = ()
    trailing: tuple[str, ...] = ()
    keywords: tuple[tuple[str, Any], ...] = ()
    # Of the array that it writes one answer to, if it does.
    buffer_shape: tuple[int, ...] = ()
    route: Route = Route()  # noqa: RUF009

    @property
    def numpy_dtype(self) -> str:
        """That of the rows before they become the framework's, since NumPy has no bfloat16."""
        return "float32" if self.dtype == "bfloat16" else self.dtype

    @functools.cached_property
    def output_size(self) -> int:
        return sum(map(math.prod, self.outputs))

    @property
    def arity(self) -> int:
        """How many arguments the function is given, with its own object."""
        return len(self.inputs) + len(self.leading) + len(self.trailing) + self.route.extra_arguments

    def split(self, rows: Any) -> list[Any]:
        """The arguments for one row, or for a stack of rows."""
        return self.cut(rows[None] if self.stacked else rows)

    def split_each(self, rows: Any) -> list[tuple[Any, ...]]:
        """The arguments for each row of a stack. That is much quicker than cutting the rows one by one."""
        stacks = [stack[:, None] if self.stacked else stack for stack in self.cut(rows)]
        return list(zip(*stacks, strict=True)) if stacks else [()] * len(rows)

    def cut(self, rows: Any) -> list[Any]:
        """Returns the same, without the axis that is added for a function which takes only stacks."""
        if len(self.inputs) == 1 and self.inputs[0]:
            return [rows.reshape((*rows.shape[:-1], *self.inputs[0]))]
        parts = []
        start = 0
        for shape in self.inputs:
            stop = start + math.prod(shape)
            if shape:
                parts.append(rows[..., start:stop].reshape((*rows.shape[:-1], *shape)))
            else:
                parts.append(rows[start] if rows.ndim == 1 else rows[:, start])
            start = stop
        return parts

    def pieces(self, answer: Any) -> list[tuple[Any, tuple[int, ...]]]:
        """Each returned array, with the shape that it should have."""
        if len(self.outputs) == 1:
            return [(answer, self.outputs[0])]
        if isinstance(answer, tuple | list) and len(answer) == len(self.outputs):
            return list(zip(answer, self.outputs, strict=True))
        return [(answer, (self.output_size,))]


def flattened(array: Any, shape: tuple[int, ...], batch: tuple[int, ...]) -> Any:
    """The array as one row for each case. It may be flat already, and may have extra axes of length 1."""
    found = tuple(array.shape)
    size = math.prod(shape)
    if found != batch + shape and _squeezed(found) not in (_squeezed(batch + shape), _squeezed((*batch, size))):
        raise WrongShapeError(f"returned shape {found}, not {batch + shape}")
    return array.reshape((*batch, size))


def _squeezed(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(length for length in shape if length != 1)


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
    def halted(self) -> bool:
        """Whether the target crashed or hung."""
        return any(fault.kind in FATAL for fault in self.faults.values())

    def without_mutations(self) -> "Answers":
        """Returns the same, but that a changed input is no fault, so that the answer to it is checked."""
        faults = {k: fault for k, fault in self.faults.items() if fault.kind != "mutation"}
        return dataclasses.replace(self, faults=faults)

    def followed_by(self, later: "Answers") -> "Answers":
        faults = self.faults | {len(self.rows) + k: fault for k, fault in later.faults.items()}
        return dataclasses.replace(self, rows=np.vstack([self.rows, later.rows]), faults=faults)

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
