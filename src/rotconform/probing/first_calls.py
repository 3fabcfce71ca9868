"""The first call of an attempt. Attempts whose arguments are written alike share one."""

import functools

import numpy as np

from ..operations.registry import OPERATIONS, signature_of
from ..targets.glances import FirstCall
from .attempts import Attempt
from .probes import ANGLES, rows_at, simple_rows

# Places in `ANGLES`: a middling angle, a small one and a large one.
_MIDDLING, _SMALL, _LARGE = 1, 2, 6

_shared: dict[object, FirstCall] = {}


@functools.cache
def first_call(attempt: Attempt, tries_harder: bool) -> FirstCall:
    """One generic row. Where an operation is pointed to, a few more, for a function with a branch that fails."""
    pattern, way = attempt.pattern, attempt.way
    plain = pattern.by_size[attempt.size][0] if attempt.size else pattern.first
    operation = OPERATIONS[plain.operation]
    takes_an_echo = tries_harder or operation.rearranges
    # These are all that the call itself depends on.
    forms = tuple((type(form), form.name, form.shapes) for form in pattern.inputs)
    buffer = tuple(form.shapes for form in operation.outputs(plain)) if way.output else ()
    sequence = way.naming and plain.conventions.euler
    dim = (way.space or way.base) and plain.dim
    key = (tries_harder, takes_an_echo, forms, buffer, sequence, plain.dtype, dim, way)
    if key not in _shared:
        setup = way.of(plain)
        rows = rows_at(setup, ANGLES)
        chosen = [rows[_MIDDLING]]
        if tries_harder:
            chosen += [rows[_LARGE], (simple_rows(setup) if setup.dim > 3 else rows)[_SMALL]]
        _shared[key] = FirstCall(signature_of(setup), np.array(chosen), None if takes_an_echo else rows[_SMALL])
    return _shared[key]
