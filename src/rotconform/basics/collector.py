"""Python's collector of cycles, in a process of our own."""

import gc

_ALLOCATIONS_BETWEEN_RUNS = 50_000


def collect_seldom() -> None:
    """What was imported lives to the end, so the collector needn't walk it again and again."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_RUNS)
