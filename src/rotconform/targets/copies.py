"""A child that has imported a library can fork, so that each function starts from the same untouched state.

The original waits while its copy answers on the same pipes. When the copy is told to leave, the original answers that
request, and goes on. When the copy crashes, the original answers with that, so a crash costs no new import.
"""

import contextlib
import gc
import importlib
import inspect
import os
import sys

from .frameworks import loaded_compilers
from .loading import is_installed
from .shared import END_OF_A_COPY, CopyCrashed

# Any pipe holds this much, so the copy never waits to write it.
_LONGEST_FAREWELL = 4096
# In a copy: the pipe that tells the original that it left on request, and how many modules the original has.
_originals: list[tuple[int, int]] = []


def go_on_in_a_copy() -> bool | CopyCrashed:
    """Tells whether a copy is what answers now."""
    if not _may_fork():
        return False
    reading, writing = os.pipe()
    # The collector would otherwise walk all that was imported, and so make the copy's pages its own.
    gc.freeze()
    copy = os.fork()
    if not copy:
        os.close(reading)
        _originals.append((writing, len(sys.modules)))
        return True
    os.close(writing)
    status = os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1])
    if farewell := _farewell_from(reading):
        _import_all(farewell.decode(errors="ignore").split()[1:])
        return False
    os.write(2, END_OF_A_COPY)
    return CopyCrashed(status)


def leave(passes_on_imports: bool) -> None:
    """The original may be told which installed packages were imported since the fork, so that no later copy has to."""
    pipe, known = _originals.pop()
    imported = list(sys.modules)[known:] if passes_on_imports else []
    new = [name for name in imported if _is_an_installed_module(sys.modules.get(name))]
    os.write(pipe, " ".join(["farewell", *new]).encode()[:_LONGEST_FAREWELL])
    os._exit(0)


def _is_an_installed_module(module: object) -> bool:
    origin = vars(module).get("__file__") if inspect.ismodule(module) else None
    return isinstance(origin, str) and is_installed(origin)


def _import_all(names: list[str]) -> None:
    for name in names:
        with contextlib.suppress(Exception, SystemExit):
            importlib.import_module(name)


def _may_fork() -> bool:
    """Other threads wouldn't be copied, and a copy would take with it all that JAX or numba has compiled."""
    return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1 and not loaded_compilers()


def _farewell_from(pipe: int) -> bytes:
    # A process that the copy started may still hold the other end.
    os.set_blocking(pipe, False)
    try:
        return os.read(pipe, _LONGEST_FAREWELL)
    except BlockingIOError:
        return b""
    finally:
        os.close(pipe)
