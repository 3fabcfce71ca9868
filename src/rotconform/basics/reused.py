"""Values that are sent to another process again and again."""

import dataclasses
import functools
import pickle
from typing import Any

_REMEMBERED = 1 << 15


@dataclasses.dataclass(frozen=True, eq=False)
class Reused:
    """A frozen dataclass whose values are each taken apart once, and is put together once on arrival."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _put_together, (self._parts,)

    @functools.cached_property
    def _parts(self) -> bytes:
        values = [getattr(self, field.name) for field in dataclasses.fields(self)]
        return pickle.dumps((type(self), values), pickle.HIGHEST_PROTOCOL)


@functools.lru_cache(_REMEMBERED)
def _put_together(parts: bytes) -> Any:
    kind, values = pickle.loads(parts)
    return kind(*values)
