"""How far some long work has come."""

from collections.abc import Callable

# It is told how much is done, of how much, and what is under way.
Progress = Callable[[int, int, str], None]


def silent(done: int, total: int, label: str) -> None:
    pass
