"""From what a first call gave back to the setups that it could be an answer in."""

from collections.abc import Iterator

from ..basics.route import Reader
from ..forms.conventions import Setup
from ..forms.form import Form
from ..operations.registry import OPERATIONS
from ..targets.connection import Connection
from ..targets.first_answers import FirstAnswer
from ..targets.routes import rank_of_reader, survey
from .patterns import Pattern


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
    """For a conversion: whether the class's objects hold another form than the one that they would be taken for.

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
