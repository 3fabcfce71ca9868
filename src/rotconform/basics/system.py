"""Tunes and guards this process: its collector, its memory, its pipes and its right to write.

Most of these need Linux. Each can be called on any system.
"""

import contextlib
import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from typing import IO

_NO_NEW_PRIVILEGES = 38
# Landlock's system calls have these numbers on every architecture that NumPy has wheels for.
_CREATE_RULESET = 444
_RESTRICT_SELF = 446
_ASK_FOR_VERSION = 1
# Its rights to write a file, to remove a file or a folder, and to make one of any kind.
_RIGHTS_TO_CHANGE = 0b1_1111_1111_0010
_RIGHT_TO_TRUNCATE = 1 << 14
_FIRST_VERSION_WITH_TRUNCATE = 3
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3

_ALLOCATIONS_BETWEEN_RUNS = 50_000


def cores() -> int:
    """Returns how many cores this process may use. Elsewhere, all of them."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def deny_writing_in_this_thread() -> None:
    """Applies a Landlock ruleset that governs every right to change a file, and grants none. Older kernels lack it."""
    if sys.platform != "linux":
        return
    libc = ctypes.CDLL(None)
    version = libc.syscall(_CREATE_RULESET, None, ctypes.c_size_t(0), _ASK_FOR_VERSION)
    if version < 1:
        return
    rights = ctypes.c_uint64(_RIGHTS_TO_CHANGE)
    if version >= _FIRST_VERSION_WITH_TRUNCATE:
        rights.value |= _RIGHT_TO_TRUNCATE
    ruleset = libc.syscall(_CREATE_RULESET, ctypes.byref(rights), ctypes.c_size_t(ctypes.sizeof(rights)), 0)
    if ruleset >= 0:
        libc.prctl(_NO_NEW_PRIVILEGES, *map(ctypes.c_ulong, (1, 0, 0, 0)))
        libc.syscall(_RESTRICT_SELF, ruleset, 0)
        os.close(ruleset)


@contextlib.contextmanager
def files_cannot_grow() -> Iterator[None]:
    """Meanwhile no write to a regular file succeeds, even to one that was opened earlier."""
    with contextlib.ExitStack() as stack:
        if sys.platform == "linux":
            import resource

            soft, hard = resource.getrlimit(resource.RLIMIT_FSIZE)
            stack.callback(resource.setrlimit, resource.RLIMIT_FSIZE, (soft, hard))
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, hard))
        yield


def keep_freed_memory() -> None:
    """Keeps glibc from handing each block's arrays back to the kernel, since faulting them in again is slow."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, 16 << 20)
        mallopt(_TRIM_THRESHOLD, 64 << 20)


def widen(pipe: IO[bytes]) -> None:
    """Enlarges a pipe, so that a whole block fits."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def collect_seldom() -> None:
    """Makes the collector run seldom, in a process of our own. What that imports lives to the end."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_RUNS)


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """Turns the collector off during an import, which makes little garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
