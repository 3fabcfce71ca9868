"""Calls a function with NumPy, PyTorch or JAX arrays. A framework is imported only when a target needs it."""

import contextlib
import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..basics.precision import Array
from ..basics.protocol import Signature, WrongShapeError, flattened
from ..basics.route import Builder
from . import objects
from .plain_answers import writer_to
from .shared import COMPILERS, FRAMEWORKS

Function = Callable[..., Any]
# JAX compiles anew for each size of batch, so it is only ever given this one.
_JAX_BATCH = 256
_PLAIN = (np.ndarray, np.float64)


class Call:
    """Takes one row or a stack of rows, and gives the same of answers."""

    def __init__(self, function: Function, signature: Signature) -> None:
        self.function = function
        self.signature = signature
        self._keywords = dict(signature.keywords)
        self.returned, self.returned_objects = "numpy", False
        self._only_builds_and_reads = signature.route.only_builds_and_reads
        self._space: tuple[Any, ...] = ()
        # The module that joins the parts of an object.
        self.arrays: Any = np

    def __call__(self, rows: Array) -> Array:
        batch = rows.shape[:-1]
        return self.joined(self.called(self.signature.split(self.converted(rows)), batch), batch)

    def one_at_a_time(self, rows: Array, answers: Array) -> Callable[[int], Array | None]:
        """Returns a function that takes the number of a row, and answers that row alone.

        An answer that is plainly float64 and of the right shape goes straight into `answers`, and None comes back.
        Most are such, and reading them in full would take as long as a small function does.
        """
        signature = self.signature
        if signature.framework != "numpy":
            return lambda k: self(rows[k])
        each = signature.split_each(rows)
        is_direct = signature.route.is_plain and not signature.as_lists and not signature.keywords
        write = writer_to(answers, signature.outputs)

        def answer(k: int) -> Array | None:
            if is_direct:
                returned = self.function(*signature.leading, *each[k], *signature.trailing)
            else:
                returned = self.called(each[k], ())
            return None if write(k, returned) else self.joined(returned, ())

        return answer

    def called(self, arguments: Iterable[Any], batch: tuple[int, ...]) -> Any:
        signature, route = self.signature, self.signature.route
        if signature.as_lists:
            arguments = [argument.tolist() for argument in arguments]
        if route.builders:
            arguments = map(_built, arguments, route.builders)
        if self._only_builds_and_reads:
            answer = self.function(*signature.leading, *arguments, *signature.trailing, **self._keywords)
            return objects.read(route.read, answer, self.arrays) if route.read else answer
        buffer = identity = None
        if route.has_buffer:
            buffer_dtype = "float64" if signature.dtype == "int64" else signature.numpy_dtype
            buffer = self.converted(np.full((*batch, *signature.buffer_shape), np.nan, buffer_dtype))
        if route.base:
            stack = (1,) if signature.stacked else batch
            identity = self.converted(np.tile(np.eye(route.base_size, dtype=signature.numpy_dtype), (*stack, 1, 1)))
        own = self._own_object()
        arranged = route.arranged([*signature.leading, *arguments, *signature.trailing], buffer, identity)
        answer = self.function(*own, *arranged, **self._keywords)
        if route.has_buffer:
            return buffer
        if route.output == "self":
            answer = (*own, *arranged)[0]
        return objects.read(route.read, answer, self.arrays) if route.read else answer

    def _own_object(self) -> tuple[Any, ...]:
        """Returns the object for a method of a space. One that the method fills is made anew for each call."""
        route = self.signature.route
        if route.space and (route.output == "self" or not self._space):
            self._space = (objects.made(route.space),)
        return self._space

    def unread(self, row: Array) -> Any:
        """What it returns for one row."""
        return self.called(self.signature.split(self.converted(row)), ())

    def converted(self, rows: Array) -> Any:
        return rows

    def joined(self, answer: Any, batch: tuple[int, ...]) -> Array:
        parts = [flattened(self.numbers(piece), shape, batch) for piece, shape in self.signature.pieces(answer)]
        return np.asarray(parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1))

    def numbers(self, piece: Any) -> Array:
        if type(piece) in _PLAIN and piece.dtype.kind == "f":
            return np.asarray(piece)
        if type(piece) is not np.ndarray:
            self.returned_objects |= objects.is_object(piece)
            if hasattr(piece, "detach"):
                piece, self.returned = piece.detach().cpu(), "torch"
                piece = piece.float() if str(piece.dtype) == "torch.bfloat16" else piece
            elif type(piece).__module__.startswith("jax"):
                self.returned = "jax"
        # NumPy would load that module just for the question.
        is_masked = "numpy.ma" in sys.modules and isinstance(piece, np.ma.MaskedArray)
        with contextlib.suppress(TypeError, ValueError):
            array = np.ma.filled(piece, np.nan) if is_masked else np.asarray(piece)
            if array.dtype.name == "bfloat16":
                return array.astype(np.float32)
            if array.dtype.kind in "fiuc":
                return array
            if array.dtype.kind == "O" and array.ndim:
                return array.astype(np.float64)
        raise WrongShapeError(f"returned {'None' if piece is None else 'a ' + type(piece).__name__}, not an array")


def _built(argument: Any, builder: Builder | None) -> Any:
    return objects.building(builder)(argument) if builder else argument


class TorchCall(Call):
    def converted(self, rows: Array) -> Any:
        import torch

        tensor = torch.from_numpy(rows)
        return tensor.bfloat16() if self.signature.dtype == "bfloat16" else tensor


class JaxCall(Call):
    def __call__(self, rows: Array) -> Array:
        if rows.ndim == 1:
            return self.evaluate(rows)
        size = _JAX_BATCH
        parts = [np.resize(rows[start : start + size], (size, rows.shape[1])) for start in range(0, len(rows), size)]
        return np.concatenate([np.array(self.evaluate(part)) for part in parts])[: len(rows)]

    def evaluate(self, rows: Array) -> Array:
        batch = rows.shape[:-1]
        return self.joined(self.called(map(self.converted, self.signature.split(rows)), batch), batch)

    def converted(self, rows: Array) -> Any:
        import jax.numpy as jnp

        return jnp.asarray(rows, jnp.bfloat16 if self.signature.dtype == "bfloat16" else None)


_CALLS = {"numpy": Call, "torch": TorchCall, "jax": JaxCall}


def call_for(function: Function, signature: Signature) -> Call:
    return _CALLS[signature.framework](function, signature)


def loaded_frameworks() -> list[str]:
    return [name for name in FRAMEWORKS if name in sys.modules]


def loaded_compilers() -> bool:
    return any(name in sys.modules for name in COMPILERS)
