"""A process that runs our own code beside this one, and may start targets of its own."""

import gc
import signal
import sys
import tempfile
from collections.abc import Callable
from typing import Any, TypeVar

from ..basics.errors import GradingError
from ..basics.system import collect_seldom
from .child import Child, ChildLostError

_T = TypeVar("_T")
# In seconds, for a worker to end its targets.
_TIME_TO_END = 3

# In a worker: what ends its targets.
_closers: list[Callable[[], None]] = []


class Worker:
    def __init__(self) -> None:
        self._child = Child({}, cleans_up=True)
        self._has_begun = False
        # A worker that is killed can't clear up after itself.
        self._scratch = tempfile.TemporaryDirectory(prefix="rotconform-", ignore_cleanup_errors=True)

    @property
    def row(self) -> int:
        """What the call under way last gave as its progress."""
        return self._child.row

    def call(self, function: Callable[..., _T], *arguments: Any) -> _T:
        try:
            if not self._has_begun:
                self._has_begun = True
                self._child.call(_begin, self._scratch.name)
            value: _T = self._child.call(_call, function, *arguments)
        except ChildLostError as lost:
            raise GradingError(f"A worker process {lost.fault.message}") from None
        return value

    def ask_to_end(self) -> None:
        self._child.process.ask_to_end()

    def close(self) -> None:
        """Ends the worker. It is asked first, so that it can end its own targets."""
        self.ask_to_end()
        self._child.process.status(patience=_TIME_TO_END)
        self._child.close()
        self._scratch.cleanup()


def at_the_end(close: Callable[[], None]) -> None:
    """Has a worker call this when it is asked to end. It may be called twice."""
    _closers.append(close)


def _begin(scratch: str) -> None:
    collect_seldom()
    tempfile.tempdir = scratch
    signal.signal(signal.SIGTERM, _end)


def _call(function: Callable[..., _T], *arguments: Any) -> _T:
    try:
        return function(*arguments)
    except SystemExit:
        _close_all()
        raise


def _end(*_: Any) -> None:
    # A second request mustn't cut the first one short.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _close_all()
    # The collector needn't walk everything on the way out.
    gc.freeze()
    sys.exit(1)


def _close_all() -> None:
    for close in _closers:
        close()
