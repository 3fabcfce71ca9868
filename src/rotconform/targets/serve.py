"""What runs inside a child process."""

import contextlib
import mmap
import os
import pickle
import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ..basics.errors import GradingError
from ..basics.system import keep_freed_memory
from .callee import Callee
from .loading import fix_home, import_module, library_of, load
from .objects import as_function
from .shared import CALLS, LOADED, ROW, SHARED_BYTES, WATCHED
from .traits import load_function

_T = TypeVar("_T")
JAX_X64 = "JAX_ENABLE_X64"

_progress = memoryview(bytearray(SHARED_BYTES)).cast("q")
_callees: dict[str, Callee] = {}


class _ImportsAreProgress:
    """A function may import a large package on its first call, and on a busy machine that is no hang."""

    def __init__(self) -> None:
        self._seen: set[str] = set()

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        _progress[CALLS] += name not in self._seen
        self._seen.add(name)


def main() -> None:
    global _progress
    with open(sys.argv[2], "r+b") as file:
        _progress = memoryview(mmap.mmap(file.fileno(), SHARED_BYTES)).cast("q")
    del sys.argv[1:]
    fix_home()
    keep_freed_memory()
    sys.meta_path.insert(0, _ImportsAreProgress())
    # The pipes move aside, so that a target that prints or reads can't touch them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    with contextlib.suppress(BrokenPipeError):
        while requests.peek(1):
            function, arguments = pickle.load(requests)
            try:
                value = function(*arguments)
            except GradingError as error:
                value = error
            _progress[LOADED] = sum(1 << bit for bit, name in enumerate(WATCHED) if name in sys.modules)
            pickle.dump(value, replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()


def prepare(reference: str, modules: tuple[str, ...]) -> tuple[str, str]:
    """Imports a function, and the modules that it would import on its first call. Gives its library and version."""
    for module in modules:
        import_module(module)
    function = load_function(reference)
    if not callable(as_function(function)):
        raise GradingError(f"{reference} is a {type(function).__name__}, not a function.")
    _callees[reference] = Callee(function, reference, starting, is_imported=True)
    return library_of(reference)


def on_callee(reference: str, work: Callable[..., _T], *arguments: Any) -> _T:
    return work(_callees[reference], *arguments)


def set_jax_x64(wanted: bool) -> bool:
    """Tells whether that worked. Once JAX is loaded it is too late, since a module may have made its constants."""
    os.environ[JAX_X64] = str(int(wanted))
    return "jax" not in sys.modules


def registered(reference: str) -> list[dict[str, Any]]:
    """What an entry point refers to, as tables of options: it is a function, a table, or a list of tables."""
    found = load(reference)
    if callable(found):
        return [{"target": reference}]
    tables = found if isinstance(found, list | tuple) else [found]
    if not all(isinstance(table, Mapping) for table in tables):
        raise GradingError(f"The entry point {reference} is not a function, a table of options, or a list of tables.")
    return [dict(table) for table in tables]


def starting(row: int) -> None:
    """Tells the parent which row of its request is next."""
    _progress[ROW] = row
    _progress[CALLS] += 1
