"""Keeps a thread from changing files, while it runs a target's code in a way that nobody asked for.

An audit hook stops what Python itself would write, delete, start or send, on any system. On Linux, Landlock holds
compiled code to the same rule for files. This guards against accidents, and is no sandbox for hostile code.
"""

import errno
import functools
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from .system import deny_writing_in_this_thread, files_cannot_grow

_T = TypeVar("_T")

_WRITING_FLAGS = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_FORBIDDEN_EVENTS = frozenset(
    (
        *("os.remove", "os.rename", "os.mkdir", "os.rmdir", "os.truncate", "os.link", "os.symlink"),
        *("os.chmod", "os.chown", "os.utime", "os.setxattr", "os.removexattr", "sqlite3.connect"),
        *("os.system", "os.exec", "os.spawn", "os.posix_spawn", "os.fork", "os.startfile", "subprocess.Popen"),
        *("_winapi.CopyFile2", "_winapi.CreateProcess", "socket.connect", "socket.sendto"),
    )
)

_this_thread = threading.local()


def forbid_writing() -> None:
    """Makes each attempt to change a file raise PermissionError, until this thread ends."""
    _install_hook()
    _this_thread.is_read_only = True
    deny_writing_in_this_thread()


def without_writing(work: Callable[[], _T]) -> _T:
    """Returns what `work` does. It runs in a thread of its own, since Landlock can't be undone."""
    with files_cannot_grow(), ThreadPoolExecutor(1, initializer=forbid_writing) as thread:
        return thread.submit(work).result()


@functools.cache
def _install_hook() -> None:
    sys.addaudithook(_audit)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    is_forbidden = _opens_to_write(*arguments) if event == "open" else event in _FORBIDDEN_EVENTS
    if is_forbidden and getattr(_this_thread, "is_read_only", False):
        raise PermissionError(errno.EACCES, f"rotconform doesn't let this call change anything ({event})")


def _opens_to_write(path: object, mode: str | None, flags: int) -> bool:
    is_open_already = isinstance(path, int)
    return bool(flags & _WRITING_FLAGS) and not is_open_already and path != os.devnull
