"""The first call of an attempt. Attempts whose arguments are written alike share one."""

import functools

import numpy as np

from ..basics.precision import Dtype
from ..operations.registry import OPERATIONS, PLAIN_OPERATIONS, signature_of
from ..targets.first_answers import FirstCall, FirstRows
from .attempts import Attempt
from .patterns import USUAL_DIMS, Pattern, laid_out_patterns, patterns
from .probes import ANGLES, rows_at, simple_rows

# Places in `ANGLES`, by the size of the angle there.
_MIDDLING = 1
_SMALL = 2
_LARGE = 6

_calls: dict[object, FirstCall] = {}


@functools.cache
def first_call(attempt: Attempt, tries_harder: bool) -> FirstCall:
    """It tries harder for an operation that the user or the function's name points to."""
    pattern, way = attempt.pattern, attempt.way
    plain = pattern.by_size[attempt.size][0] if attempt.size else pattern.first
    rows = _rows_for_a_claim(pattern) if tries_harder else _shared_rows(pattern)
    # These are all that the call itself depends on.
    buffer = tuple(form.shapes for form in OPERATIONS[pattern.op].outputs(plain)) if way.output else ()
    sequence = way.naming and plain.conventions.euler
    dim = (way.space or way.base) and plain.dim
    key = (rows, way, buffer, sequence, dim)
    if key not in _calls:
        _calls[key] = FirstCall(signature_of(way.of(plain)), rows)
    return _calls[key]


def prepare_first_rows() -> None:
    """Works out now what any scan will need."""
    for pattern in _leaders("float64").values():
        _one_row(pattern)


@functools.cache
def _rows_for_a_claim(pattern: Pattern) -> FirstRows:
    """Several, for a function with a branch that fails."""
    setup = pattern.first
    rows = rows_at(setup, ANGLES)
    small = (simple_rows(setup) if setup.dim > 3 else rows)[_SMALL]
    return FirstRows(np.array([rows[_MIDDLING], rows[_LARGE], small]), None)


def _shared_rows(pattern: Pattern) -> FirstRows:
    return _one_row(_leaders(pattern.first.dtype).get(_likeness(pattern), pattern))


@functools.cache
def _one_row(pattern: Pattern) -> FirstRows:
    rows = rows_at(pattern.first, ANGLES)
    return FirstRows(rows[[_MIDDLING]], None if OPERATIONS[pattern.op].hints.rearranges else rows[_SMALL])


@functools.cache
def _leaders(dtype: Dtype) -> dict[object, Pattern]:
    """Of the patterns that are alike, the first. All use its rows, whichever of them a process meets first."""
    leaders: dict[object, Pattern] = {}
    for op in PLAIN_OPERATIONS:
        usual = patterns(op, USUAL_DIMS, dtype, ())
        for pattern in (*usual, *laid_out_patterns(op, USUAL_DIMS, dtype, ())):
            leaders.setdefault(_likeness(pattern), pattern)
    return leaders


@functools.cache
def _likeness(pattern: Pattern) -> object:
    # With its type, since any matrix and a rotation's have one name, and `project` echoes a rotation.
    forms = tuple((type(form), form.name, form.shapes) for form in pattern.inputs)
    return forms, OPERATIONS[pattern.op].hints.rearranges
