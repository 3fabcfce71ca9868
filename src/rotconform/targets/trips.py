"""Round trips through a library's class: values are made into objects, and read back."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from ..basics.precision import Array
from ..basics.protocol import Answers, Signature
from ..basics.route import LISTED, Builder, Reader, Route
from . import objects
from .callee import Callee
from .frameworks import Call, call_for
from .loading import load
from .unknown_answers import numbers_by, quietly, sized_readers

# One builder, and some readers.
Trip: TypeAlias = tuple[Builder, Sequence[Reader]]
# For each builder that takes the rows, and each of its readers: what each row comes back as.
RoundTrips: TypeAlias = dict[Builder, dict[Reader, list[Array]]]


def round_trips(callee: Callee, kind: str, signature: Signature, rows: Array, only: Trip | None) -> RoundTrips:
    """Returns the trips for each builder and reader of a class, or `only` for one builder and some readers."""
    found: RoundTrips = {}
    with quietly():
        builders = [only[0]] if only else objects.builders_of(kind)
        for builder in builders:
            call = call_for(lambda made: made, replace(signature, route=Route((builder,))))
            # Lists are only for a builder that refuses arrays.
            if builder.manner == LISTED and builder._replace(manner="") in found:
                continue
            callee.starting(0)
            readers = only[1] if only else _readers_of_what_it_makes(call, kind, rows[0])
            if readers is None:
                continue
            found[builder] = {reader: [] for reader in readers}
            for k, row in enumerate(rows if readers else ()):
                callee.starting(k)
                made = _made(call, row)
                for reader in readers:
                    found[builder][reader].append(numbers_by(call, reader, made))
    return found


def through_a_route(callee: Callee, signature: Signature, rows: Array) -> Answers:
    """Returns the answers of a function that does nothing, when it is called by the signature's route."""
    return _doing_nothing(callee).run(signature, rows, "single")


@functools.lru_cache(maxsize=1)
def _doing_nothing(callee: Callee) -> Callee:
    """It is kept, since it holds what JAX has compiled."""
    return Callee(lambda made: made, starting=callee.starting)


def _readers_of_what_it_makes(call: Call, kind: str, row: Array) -> list[Reader] | None:
    """None if it makes no object of the class."""
    made = _made(call, row)
    if not isinstance(made, load(kind)):
        return None
    return [reader for reader, _ in sized_readers(call, objects.readers_of(kind, made), made)]


def _made(call: Call, row: Array) -> Any:
    try:
        return call.unread(row.astype(call.signature.numpy_dtype))
    except Exception:
        return None
