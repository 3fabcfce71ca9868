"""Python's collector of cycles."""

import contextlib
import gc
from collections.abc import Iterator

_ALLOCATIONS_BETWEEN_RUNS = 50_000


def collect_seldom() -> None:
    """For a process of our own. What it imports lives to the end, and needn't be walked again and again."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_RUNS)


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """For an import, which makes little garbage. The collector takes a quarter of the time of PyTorch's or JAX's."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
