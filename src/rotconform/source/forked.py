"""Runs something in a copy of this process, for a target that came as an object and has no process of its own."""

import contextlib
import gc
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from typing import NoReturn, TypeVar

_T = TypeVar("_T")
_Work = Callable[[Callable[[int], None]], _T]


def can_fork() -> bool:
    """Elsewhere, the system's own libraries don't bear it."""
    return sys.platform == "linux"


def in_a_fork(work: _Work[_T], timeout: float) -> _T | None:
    """What it gives, or None if it crashes or hangs. The timeout starts afresh whenever it calls what it is handed."""
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe:
        try:
            with warnings.catch_warnings():
                # They are about locks that other threads hold, which at worst make the copy hang.
                warnings.simplefilter("ignore")
                pid = os.fork()
            if not pid:
                _work_and_end(work, timeout, writing)
        except OSError:
            return None
        finally:
            os.close(writing)
        try:
            result: _T = pickle.load(pipe)
            return result
        except (EOFError, pickle.UnpicklingError):
            return None
        finally:
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def _work_and_end(work: _Work[_T], timeout: float, writing: int) -> NoReturn:
    def starting(row: int) -> None:
        signal.setitimer(signal.ITIMER_REAL, timeout)

    try:
        nowhere = os.open(os.devnull, os.O_RDWR)
        for descriptor in (0, 1, 2):
            os.dup2(nowhere, descriptor)
        sys.stdout = sys.stderr = open(os.devnull, "w")  # noqa: SIM115
        # A collection would run the parent's finalisers, such as those that delete its temporary folders.
        gc.disable()
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        starting(0)
        with open(writing, "wb") as pipe:
            pickle.dump(work(starting), pipe)
    finally:
        os._exit(0)
