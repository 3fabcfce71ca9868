"""From a setup to the call that a Python function gets."""

from ..basics.cuts import CUTS, Shapes
from ..basics.route import Builder, Reader, Route, Space
from ..basics.signature import Signature
from ..forms.conventions import Conventions, Setup
from ..forms.form import Form, size_of
from .operation import Operation

VECTOR_SHAPES = ((2,), (3,))


def signature_for(operation: Operation, setup: Setup) -> Signature:
    conventions = setup.conventions
    cut = CUTS[conventions.arguments]
    forms = operation.inputs(setup)
    outputs = tuple(shape for form in operation.outputs(setup) for shape in form.shapes)
    leading, trailing = _sequence_names(conventions)
    return Signature(
        inputs=cut.of([(form.name, form.shapes) for form in forms]),
        outputs=outputs,
        answer_size=operation.answer_size(setup),
        dtype=setup.dtype_handed,
        framework=conventions.framework,
        stacked=cut.stacked,
        as_lists=cut.as_lists,
        differentiate=operation.differentiates is not None,
        leading=leading,
        trailing=trailing,
        buffer_shape=_buffer_shape(outputs, joined=cut.joined),
        route=Route(
            builders=_builders(forms, conventions),
            read=Reader.parse(conventions.read) if conventions.read else None,
            output=conventions.output,
            order=conventions.order,
            space=Space.parse(conventions.space, setup.dim) if conventions.space else None,
            base=conventions.base,
            base_size=setup.dim if conventions.base else 0,
        ),
    )


def _buffer_shape(outputs: Shapes, *, joined: bool) -> tuple[int, ...]:
    return outputs[0] if len(outputs) == 1 and not joined else (size_of(outputs),)


def _sequence_names(conventions: Conventions) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The strings that go before the numbers, and after them."""
    sequence = conventions.euler or ""
    if conventions.naming == "first":
        return (sequence,), ()
    if conventions.naming == "last":
        return (), (sequence,)
    if conventions.naming == "axes":
        frame = "r" if sequence.isupper() else "s"
        return (), (frame + sequence.lower(),)
    return (), ()


def _builders(forms: tuple[Form, ...], conventions: Conventions) -> tuple[Builder | None, ...]:
    if not (conventions.build or conventions.vectors_by):
        return ()
    cut = CUTS[conventions.arguments]
    if cut.joined:
        return (Builder.parse(conventions.build or conventions.vectors_by or ""),)
    return tuple(_builder(form, shape, conventions) for form in forms for shape in cut.shapes(form.name, form.shapes))


def _builder(form: Form, shape: tuple[int, ...], conventions: Conventions) -> Builder | None:
    if form.has_objects and conventions.build:
        return Builder.parse(conventions.build)
    if shape in VECTOR_SHAPES and conventions.vectors_by:
        return Builder.parse(conventions.vectors_by)
    return None
