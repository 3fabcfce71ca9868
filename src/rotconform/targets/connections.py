"""Keeps one connection open in each process: that of the target which is being graded."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

from ..basics.precision import Dtype
from ..catalog.entries import entry_of
from ..results.result import Spec, Subject
from .command import Command
from .connection import Connection, InProcess
from .frameworks import Function
from .isolated import Isolated

_C = TypeVar("_C", bound=Connection)


class Connections:
    def __init__(self, function: Function | None = None) -> None:
        """A `function` that was handed over as an object is the only target, and runs in this process."""
        self._own = None if function is None else InProcess(function)
        self._key: Hashable = None
        self._open: Connection | None = None

    def to(self, spec: Spec) -> Connection:
        """Returns the connection to the target of a job or a result."""
        return self.get(spec.target, spec.search.timeout, spec.dtype)

    def get(self, subject: Subject, timeout: float, dtype: Dtype | None) -> Connection:
        """Returns the connection to a subject. `dtype` is None until probing has settled it."""
        if self._own:
            return self._own
        key = (subject.module or subject.name, subject.command, subject.folder, timeout)
        connection = self.kept(key, lambda: _opened(subject, timeout))
        if isinstance(connection, Isolated):
            connection.reference = subject.function or ""
            connection.set_jax_x64(dtype == "float64")
        return connection

    def kept(self, key: Hashable, open_one: Callable[[], _C]) -> _C:
        """Returns the open connection if it has this key. Otherwise closes it, and opens another."""
        if self._open is None or key != self._key:
            self.close()
            self._key = key
            self._open = open_one()
        return cast(_C, self._open)

    def close(self) -> None:
        if self._open:
            self._open.close()
            self._open = None


def _opened(subject: Subject, timeout: float) -> Connection:
    if subject.command is not None:
        return Command(subject.command, subject.folder, timeout)
    if entry := entry_of(subject.function):
        return Isolated((entry.module,), entry.environment, subject.folder, timeout)
    return Isolated((), {}, subject.folder, timeout)
