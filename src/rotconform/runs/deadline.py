"""Ends a run when its time is up, wherever it is, as Ctrl-C would."""

import _thread
import contextlib
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

if sys.platform == "win32":
    _SIGNAL = signal.SIGBREAK
else:
    _SIGNAL = signal.SIGUSR2


class OutOfTime(KeyboardInterrupt):
    """All that clears up after Ctrl-C does so after this too, and no target is blamed for it."""


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = time.monotonic() + (math.inf if seconds is None else seconds)
        self._is_armed = False

    @property
    def left(self) -> float:
        """In seconds."""
        return self._end - time.monotonic()

    def check(self) -> None:
        """For between two pieces of work. Only the main thread can be interrupted in the middle of one."""
        if self.left <= 0:
            self._is_armed = False
            raise OutOfTime

    @contextlib.contextmanager
    def enforced(self) -> Iterator[None]:
        if self.left == math.inf or threading.current_thread() is not threading.main_thread():
            yield
            return
        earlier = signal.signal(_SIGNAL, self._on_signal)
        timer = threading.Timer(max(0.0, self.left), _signal_the_main_thread)
        timer.daemon = True
        try:
            self._is_armed = True
            timer.start()
            yield
        finally:
            self._is_armed = False
            timer.cancel()
            if timer.is_alive():
                timer.join()
            signal.signal(_SIGNAL, earlier)

    def _on_signal(self, *_: Any) -> None:
        if self._is_armed:
            self._is_armed = False
            raise OutOfTime


def _signal_the_main_thread() -> None:
    if sys.platform == "win32":  # where a wait for the target isn't cut short
        _thread.interrupt_main(_SIGNAL)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, _SIGNAL)
