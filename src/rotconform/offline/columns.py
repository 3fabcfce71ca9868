"""Puts the columns of a file of answers in order: by their labels, or by the layout of planes, pairs or rotors.

Nothing can be called, so such a layout must be declared or exported.
"""

import dataclasses
import itertools
import re
from collections.abc import Iterable, Sequence

from ..basics.errors import GradingError
from ..forms.conventions import LAID_OUT, Setup, with_role
from ..forms.form import Form
from ..forms.planes import planes_of, usual_layout
from ..forms.rotors import blades_of
from ..operations.registry import OPERATIONS
from ..options.options import Options
from .table import Table

_NUMBERED = re.compile(r"(?:(in|input)|out|output|answer|result)_?(\d+)")
# As in w, qw, q_w and quat.w.
_COMPONENT = re.compile(r"(?:[a-z]\d?|.*[_.]|quat|rot|vec)?([wxyz])")
_ENTRY = re.compile(r".*?(\d)_?(\d)")
_ANGLE_NAMES = ("roll", "pitch", "yaw")

HOW_TO_DECLARE = "Planes, pairs and rotors need --tangent planes, --rotation quat-pair or --rotation rotor."


def arrangements(table: Table, setup: Setup, *, has_inputs: bool) -> list[Table]:
    """The table with its columns as this setup has them. Where labels can mean two things, there is one for each."""
    operation = OPERATIONS[setup.operation]
    forms = [*(operation.inputs(setup) if has_inputs else ()), *operation.outputs(setup)]
    if len(table.labels) != sum(form.size for form in forms):
        return [table]
    if all(map(_NUMBERED.fullmatch, table.labels)):
        return [_reordered(table, sorted(range(len(table.labels)), key=lambda k: _number_of(table.labels[k])))]
    choices = []
    start = 0
    for form in forms:
        orders = orders_of(table.labels[start : start + form.size], form, setup.conventions.euler)
        choices.append([[start + place for place in order] for order in orders])
        start += form.size
    return [_reordered(table, list(itertools.chain(*parts))) for parts in itertools.product(*choices)]


def _number_of(label: str) -> tuple[bool, int]:
    match = _NUMBERED.fullmatch(label)
    assert match
    return not match[1], int(match[2])


def orders_of(labels: Sequence[str], form: Form, sequence: str | None) -> list[list[int]]:
    """Returns, for one value, which column each of its numbers is in."""
    as_they_stand = list(range(len(labels)))
    if form.name == "angles" and sequence:
        orders = _of_angles(labels, sequence)
    elif len(form.shapes[0]) == 2:
        entries = [match.groups() for label in labels if (match := _ENTRY.fullmatch(label))]
        # Some write the row first, and some the column. --transposed is the user's to declare.
        is_labelled = len(set(entries)) == len(labels)
        orders = [as_they_stand, sorted(as_they_stand, key=entries.__getitem__)] if is_labelled else []
    else:
        wanted = form.name.removeprefix("quat-") if form.name.startswith("quat-") else "xyz"
        is_a_vector = form.name in ("rotvec", "vector", "quat-wxyz", "quat-xyzw")
        orders = _matched([_component_of(label) for label in labels], wanted) if is_a_vector else []
    return [list(order) for order in dict.fromkeys(map(tuple, orders))] or [as_they_stand]


def _of_angles(labels: Sequence[str], sequence: str) -> list[list[int]]:
    """Roll, pitch and yaw may name the axes x, y and z, or the turns from the innermost to the outermost."""
    names = [next((name for name in _ANGLE_NAMES if name in label), None) for label in labels]
    if None in names:
        return _matched([_component_of(label) for label in labels], sequence.lower())
    if len(set(sequence)) < len(_ANGLE_NAMES):
        return []
    by_axis = [_ANGLE_NAMES["xyz".index(axis)] for axis in sequence.lower()]
    by_turn = _ANGLE_NAMES[::-1] if sequence.isupper() else _ANGLE_NAMES
    return _matched(names, by_axis) + _matched(names, by_turn)


def _component_of(label: str) -> str | None:
    match = _COMPONENT.fullmatch(label)
    return match[1] if match else None


def _matched(found: Sequence[str | None], wanted: Sequence[str]) -> list[list[int]]:
    is_each_once = len(found) == len(wanted) == len(set(wanted)) and set(found) == set(wanted)
    return [[found.index(name) for name in wanted]] if is_each_once else []


def _reordered(table: Table, order: list[int]) -> Table:
    if order == sorted(order):
        return table
    words = [[cells[place] for place in order] for cells in table.words]
    labels = tuple(table.labels[place] for place in order)
    return dataclasses.replace(table, numbers=table.numbers[:, order], words=words, labels=labels, is_reordered=True)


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
