"""Keeps the target that is being graded open, and no other."""

from ..basics.precision import Dtype
from ..catalog.entries import entry_of
from ..results.result import Subject
from ..targets.command import Command
from ..targets.connection import Connection, InProcess
from ..targets.frameworks import Function
from ..targets.isolated import Isolated


class Targets:
    def __init__(self, function: Function | None = None) -> None:
        """A function that was handed over as an object runs in this process."""
        self._own = None if function is None else InProcess(function)
        self._key: object = None
        self._open: Connection | None = None

    def get(self, subject: Subject, timeout: float, dtype: Dtype | None) -> Connection:
        """`dtype` is None while it is still open."""
        if self._own:
            return self._own
        key = (subject.module or subject.name, subject.command, subject.folder, timeout)
        if self._open is None or key != self._key:
            self.close()
            self._key = key
            if subject.command is not None:
                self._open = Command(subject.command, subject.folder, timeout)
            else:
                entry = entry_of(subject.function)
                modules, environment = ((entry.module,), entry.environment) if entry else ((), {})
                self._open = Isolated(modules, environment, subject.folder, timeout)
        if isinstance(self._open, Isolated):
            self._open.reference = subject.function or ""
            self._open.set_jax_x64(dtype == "float64")
        return self._open

    def close(self) -> None:
        if self._open:
            self._open.close()
            self._open = None
