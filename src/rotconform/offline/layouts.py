"""Vectors of planes, pairs and rotors in files. Nothing can be called, so their layout must be declared or exported."""

from collections.abc import Iterable

from ..basics.errors import GradingError
from ..forms.conventions import LAID_OUT, Setup, with_role
from ..forms.form import Form
from ..forms.planes import planes_of, usual_layout
from ..forms.rotors import blades_of
from ..operations.registry import OPERATIONS
from ..options.options import Options

HOW_TO_DECLARE = "Planes, pairs and rotors need --tangent planes, --rotation quat-pair or --rotation rotor."


def as_exported(options: Options, exported: Setup) -> Options:
    """Returns the options with the layouts of an export.

    Those of the outputs may be declared anew, but the inputs are written already.
    """
    conventions = exported.conventions
    for name, written in _layout_of(exported, OPERATIONS[exported.operation].inputs(exported)).items():
        if getattr(options, name) not in (None, written):
            flag = Options().but(**{name: getattr(options, name)}).flags()
            raise GradingError(f"The vectors weren't exported with {flag}. Export them again, with that flag.")
    forms = [name for name in ("tangent", "rotation") if getattr(conventions, name) in LAID_OUT]
    details = [name for name in with_role("detail") if getattr(conventions, name)]
    return options.over(Options(**{name: getattr(conventions, name) for name in (*forms, *details)}))


def assumed_layouts(setup: Setup) -> str:
    """The flags of the usual layout, for each of its forms of which nothing was declared."""
    operation = OPERATIONS[setup.operation]
    assumed: dict[str, object] = {}
    for form in (*operation.inputs(setup), *operation.outputs(setup)):
        layout = _layout_of(setup, [form])
        layout.pop("halved", None)
        if not any(getattr(setup.conventions, name) for name in layout):
            assumed |= layout
    return Options().but(**assumed).flags()


def _layout_of(setup: Setup, forms: Iterable[Form]) -> dict[str, object]:
    """The conventions that lay these forms out, with the usual value for each that is open."""
    conventions = setup.conventions
    names = {form.name for form in forms}
    layout: dict[str, object] = {}
    if "planes" in names:
        layout["planes"] = conventions.planes or usual_layout(planes_of(setup.dim))
        layout["halved"] = conventions.halved
    if "rotor" in names:
        layout["blades"] = conventions.blades or usual_layout(blades_of(setup.dim))
    if "quat-pair" in names:
        layout["pair"] = conventions.pair or "left-right"
        layout["components"] = conventions.components or "wxyz"
    return layout
