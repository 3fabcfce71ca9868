"""Python's collector of cycles."""

import contextlib
import gc
from collections.abc import Iterator

_ALLOCATIONS_BETWEEN_RUNS = 50_000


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
