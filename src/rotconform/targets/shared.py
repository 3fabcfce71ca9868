"""What a child and its parent both know of."""

from collections.abc import Callable
from typing import NamedTuple

# It is told the row of each call, before that is made.
Starting = Callable[[int], None]

# They share three integers, which outlast the child's crash: the row of the call under way, a count of calls, and
# a bit for each of the watched packages that is loaded.
ROW, CALLS, LOADED = range(3)
FRAMEWORKS = ("numpy", "torch", "jax")
COMPILERS = ("jax", "numba")
WATCHED = (*FRAMEWORKS, "numba")
SHARED_BYTES = 24
# On standard error, this follows the last words of a copy that crashed.
END_OF_A_COPY = b"\0end of a copy\0"


class CopyCrashed(NamedTuple):
    status: int
