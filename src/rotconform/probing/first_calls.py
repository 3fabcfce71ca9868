"""The first call of an attempt, and the setups that its answer could be in.

Attempts whose arguments are written alike share one call.
"""

import functools
from collections.abc import Iterator

import numpy as np

from ..basics.precision import Dtype
from ..basics.route import Reader
from ..forms.conventions import Setup
from ..forms.form import Form
from ..operations.registry import OPERATIONS, PLAIN_OPERATIONS, signature_of
from ..targets.connection import Connection
from ..targets.first_answers import FirstAnswer, FirstCall, FirstRows
from ..targets.routes import rank_of_reader, survey
from .attempts import Attempt
from .comparing import ANGLES, rows_at, simple_rows
from .patterns import USUAL_DIMS, Pattern, laid_out_patterns, patterns

# Places in `ANGLES`, by the size of the angle there.
_MIDDLING = 1
_SMALL = 2
_LARGE = 6

_calls: dict[object, FirstCall] = {}


@functools.cache
def first_call(attempt: Attempt, tries_harder: bool) -> FirstCall:
    """Returns the attempt's first call.

    It tries harder for an operation that the user or the function's name points to.
    """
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
    """Returns the first of the patterns that are alike. All use its rows, whichever of them a process meets first."""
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


def readings(
    target: Connection, pattern: Pattern, first_answer: FirstAnswer, *, is_asked: bool
) -> Iterator[tuple[Setup, str | None]]:
    """Each with its reader, if it needs one, by the best route first."""
    for size, reader in _sizes(target, first_answer):
        for setup in pattern.by_size.get(size, ()):
            form = OPERATIONS[setup.operation].outputs(setup)[0]
            if not first_answer.kind or _may_read(target, first_answer.kind, reader, setup, form, is_asked):
                yield setup, str(reader) if reader else None


def holds_only_another_form(target: Connection, kind: str, setup: Setup, form: Form) -> bool:
    """True if, in a conversion, the class's objects hold another form than the one that they would be taken for.

    A method that only hands out what its object holds would otherwise get the credit for its builder's work.
    """
    operation = OPERATIONS[setup.operation]
    forms = (*operation.inputs(setup), *operation.outputs(setup))
    converts = all(one.has_objects for one in forms) and len({one.shapes for one in forms}) > 1
    if not converts:
        return False
    known = survey(target, kind)
    return bool(known.pairs) and not known.holds_anything and known.pairs[0].read_as.shapes != form.shapes


def _sizes(target: Connection, first_answer: FirstAnswer) -> list[tuple[int, Reader | None]]:
    """The best reader for each size. A tuple is first taken as it is, and an object by a reader."""
    readers = [(reader, size) for reader, size in first_answer.readers if size > 1 and not reader.is_(target.reference)]
    if first_answer.kind:
        survey(target, first_answer.kind)  # which later calls need, to tell one value from a stack
        readers.sort(key=lambda one: rank_of_reader(target, one[0]))
    by_size: dict[int, Reader | None] = {}
    for reader, size in readers:
        by_size.setdefault(size, reader)
    as_it_is = (len(first_answer.numbers), None)
    return [*by_size.items(), as_it_is] if first_answer.kind else [as_it_is, *by_size.items()]


def _may_read(target: Connection, kind: str, reader: Reader | None, setup: Setup, form: Form, is_asked: bool) -> bool:
    """A class's objects are taken only for what its round trips show that they hold."""
    pairs = survey(target, kind).pairs if reader else []
    if pairs and not any(pair.read_as.shapes == form.shapes for pair in pairs):
        return False
    return is_asked or not holds_only_another_form(target, kind, setup, form)
