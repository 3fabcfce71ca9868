"""A Python child process that runs module-level functions on request."""

import json
import mmap
import os
import pickle
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..basics.errors import GradingError
from ..basics.protocol import Fault
from ..basics.system import widen
from .processes import Process, ending_of
from .shared import CALLS, COMPILERS, END_OF_A_COPY, LOADED, ROW, SHARED_BYTES, WATCHED, CopyCrashed

_T = TypeVar("_T")
_WATCH_EVERY = 0.05
_BOOT = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from rotconform.targets.serve import main; main()"


class ChildLostError(Exception):
    def __init__(self, fault: Fault, row: int, *, is_a_copy: bool = False) -> None:
        self.fault = fault
        self.row = row
        # Only a copy of the child was lost, and the child itself goes on.
        self.is_a_copy = is_a_copy


class Child:
    def __init__(self, environment: Mapping[str, str], folder: str | None = None, *, cleans_up: bool = False) -> None:
        # The child notes each call that it starts in shared memory, which outlasts its crash.
        descriptor, self._progress_path = tempfile.mkstemp(prefix="rotconform-")
        os.write(descriptor, bytes(SHARED_BYTES))
        self._mapping = mmap.mmap(descriptor, SHARED_BYTES)
        self._progress = memoryview(self._mapping).cast("q")
        os.close(descriptor)
        path = json.dumps([os.path.abspath(place) for place in sys.path])
        argv = [sys.executable, "-P", "-c", _BOOT, path, self._progress_path]
        self.process = Process(argv, environment, folder, cleans_up=cleans_up)
        self._hung = False
        # Re-entrant, since a worker's signal handler closes its target too.
        self._closing = threading.RLock()
        widen(self.process.input)
        widen(self.process.output)
        # The request under way: a token of its own, and its timeout.
        self._request: tuple[object, float | None] | None = None
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def loaded(self) -> list[str]:
        """The watched packages that it had loaded when it last answered."""
        bits = self._progress[LOADED]
        return [name for bit, name in enumerate(WATCHED) if bits >> bit & 1]

    @property
    def compiles(self) -> bool:
        return any(name in COMPILERS for name in self.loaded)

    @property
    def row(self) -> int:
        """The row of the call under way, or 0 once it is closed."""
        with self._closing:
            return 0 if self._mapping.closed else self._progress[ROW]

    def call(self, function: Callable[..., _T], *arguments: Any, timeout: float | None = None) -> _T:
        """The timeout starts afresh whenever the child reports progress."""
        self._progress[ROW] = 0
        self._request = (object(), timeout)
        try:
            pickle.dump((function, arguments), self.process.input, pickle.HIGHEST_PROTOCOL)
            self.process.input.flush()
            value = pickle.load(self.process.output)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.process.status(patience=2)
            row = self._progress[ROW]
            self.close()
            if self._hung:
                raise ChildLostError(Fault("hang", f"gave no answer in {timeout:g} s"), row) from None
            raise ChildLostError(Fault("crash", self.process.ending() + self.process.last_words()), row) from None
        finally:
            self._request = None
        if isinstance(value, CopyCrashed):
            fault = Fault("crash", ending_of(value.status) + self.process.words_up_to(END_OF_A_COPY))
            raise ChildLostError(fault, self._progress[ROW], is_a_copy=True)
        if isinstance(value, GradingError):
            raise value
        result: _T = value
        return result

    def close(self) -> None:
        """Ending a child from one thread makes a call in another lose it, so both may come here at once."""
        with self._closing:
            if self._mapping.closed:
                return
            self.process.close()
            # Windows can't delete a file that is still mapped.
            self._progress.release()
            self._mapping.close()
            Path(self._progress_path).unlink(missing_ok=True)

    def _watch(self) -> None:
        """Ends the child if a request makes no progress for its timeout."""
        seen = None
        since = time.monotonic()
        while True:
            time.sleep(_WATCH_EVERY)
            request = self._request
            try:
                now = (request, self._progress[CALLS])
            except ValueError:  # closed meanwhile
                return
            if now != seen:
                seen, since = now, time.monotonic()
            if request is None:
                continue
            timeout = request[1]
            self._hung = timeout is not None and time.monotonic() - since > timeout
            # A dead child's own children may still hold its pipe open.
            if self._hung or self.process.status() is not None:
                self.process.kill()
                return
