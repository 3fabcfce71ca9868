"""Starts and ends process groups, so that nothing a target started outlives the run."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from typing import IO

from ..basics.text import plain

_TAIL = 2000
_MARK_WITHIN = 5.0
_ON_WINDOWS = sys.platform == "win32"
# Windows has no signals for these, and gives the exception's code as the exit status.
_WINDOWS_CRASHES = {
    0xC0000005: "an access violation",
    0xC000001D: "an illegal instruction",
    0xC0000094: "an integer division by zero",
    0xC00000FD: "a stack overflow",
}
# The cores are shared out by process. Threads would only compete, and could make sums depend on --jobs.
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}
# JAX would take most of a GPU in each worker. XLA sizes its pools of threads by PJRT_NPROC.
_JAX_ON_ONE_CORE = {"JAX_PLATFORMS": "cpu", "PJRT_NPROC": "1"}
# It waits until its input is closed, as that is when we die in any way, and then signals a process group.
_WATCHDOG = 'read -r _; kill -s "$1" -- "-$2"'


class Process:
    """A child with its own process group, whose standard error is drained and its end kept."""

    def __init__(
        self, argv: Sequence[str], environment: Mapping[str, str], folder: str | None = None, *, cleans_up: bool = False
    ) -> None:
        """If this process is killed, so is the child's group. One that `cleans_up` is only asked to end."""
        self._popen = subprocess.Popen(
            argv,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**_ONE_THREAD, **_JAX_ON_ONE_CORE, **os.environ, **environment},
            cwd=folder,
            start_new_session=True,
        )
        self._watchdog = _watchdog_for(self._popen.pid, "TERM" if cleans_up else "KILL")
        assert self._popen.stdin
        assert self._popen.stdout
        assert self._popen.stderr
        self.input: IO[bytes] = self._popen.stdin
        self.output: IO[bytes] = self._popen.stdout
        self._tail = b""
        self._tail_grew = threading.Condition()
        self._drain = threading.Thread(target=self._keep_tail, args=(self._popen.stderr,), daemon=True)
        self._drain.start()

    def status(self, patience: float = 0) -> int | None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._popen.wait(patience)
        return self._popen.returncode

    def ask_to_end(self) -> None:
        if _ON_WINDOWS:  # where a process can't be asked, and ending it alone would leave its children
            self.kill()
        else:
            self._popen.terminate()

    def kill(self) -> None:
        if _ON_WINDOWS:
            if self._popen.poll() is None:
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._popen.pid)], capture_output=True, check=False)
            self._popen.kill()
        else:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._popen.pid, signal.SIGKILL)
        self._popen.wait()

    def close(self) -> None:
        self.kill()
        if self._watchdog:
            with self._watchdog:
                self._watchdog.kill()
        self._drain.join(1)
        for pipe in (self.input, self.output):
            with contextlib.suppress(OSError):
                pipe.close()

    def ending(self) -> str:
        """How it ended, once it has."""
        return ending_of(self._popen.returncode)

    def last_words(self) -> str:
        return _told(self._tail)

    def words_up_to(self, mark: bytes) -> str:
        """The same, for a process that goes on. It has written the mark, and what came before is then forgotten."""
        with self._tail_grew:
            self._tail_grew.wait_for(lambda: mark in self._tail, timeout=_MARK_WITHIN)
            words, _, self._tail = self._tail.partition(mark)
        return _told(words)

    def _keep_tail(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := os.read(pipe.fileno(), 65536):
                with self._tail_grew:
                    self._tail = (self._tail + chunk)[-_TAIL:]
                    self._tail_grew.notify()


def _watchdog_for(group: int, signal_name: str) -> subprocess.Popen[bytes] | None:
    """Returns None where there is no POSIX shell.

    Linux's own signal for a parent's death won't do: it misses grandchildren, and it comes when a mere thread ends.
    """
    if _ON_WINDOWS:
        return None
    try:
        return subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "rotconform-watchdog", signal_name, str(group)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except FileNotFoundError:
        return None


def ending_of(status: int) -> str:
    if status in _WINDOWS_CRASHES:
        return f"crashed with {_WINDOWS_CRASHES[status]} (0x{status:08X})"
    with contextlib.suppress(ValueError):
        return f"was killed by {signal.Signals(-status).name}"
    return f"exited with status {status}"


def _told(tail: bytes) -> str:
    text = tail.decode(errors="replace").strip()
    return f"; its standard error ends: {plain(text[-600:])}" if text else ""
