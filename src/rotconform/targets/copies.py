"""A child that has imported a library can fork, so that each function starts from the same untouched state.

The original waits while its copy answers on the same pipes. When the copy is told to leave, the original answers that
request, and goes on. When the copy crashes, the original answers with that, so a crash costs no new import.
"""

import os
import signal
import sys

from ..basics.linux import die_with_parent
from .frameworks import loaded_compilers
from .shared import END_OF_A_COPY, CopyCrashed


def go_on_in_a_copy() -> bool | CopyCrashed:
    """Tells whether a copy is what answers now."""
    if not _may_fork():
        return False
    reading, writing = os.pipe()
    copy = os.fork()
    if not copy:
        die_with_parent(signal.SIGKILL)
        os.close(reading)
        _farewells.append(writing)
        return True
    os.close(writing)
    status = os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1])
    if _has_said_farewell(reading):
        return False
    os.write(2, END_OF_A_COPY)
    return CopyCrashed(status)


def leave() -> None:
    os.write(_farewells.pop(), b".")
    os._exit(0)


# In a copy: the pipe that tells the original that it left on request, and didn't crash.
_farewells: list[int] = []


def _may_fork() -> bool:
    """Other threads wouldn't be copied, and a copy would take with it all that JAX or numba has compiled."""
    return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1 and not loaded_compilers()


def _has_said_farewell(pipe: int) -> bool:
    # A process that the copy started may still hold the other end.
    os.set_blocking(pipe, False)
    try:
        return bool(os.read(pipe, 1))
    except BlockingIOError:
        return False
    finally:
        os.close(pipe)
