"""One listing: a recipe between its conversions, as a public function, with the helpers that it needs."""

import textwrap
from collections.abc import Sequence

from ..basics.errors import GradingError
from ..basics.version import VERSION
from ..forms.conventions import Setup
from ..operations.fixes import listed_flags, listing_command
from ..operations.recipes import RECIPES, Value
from ..operations.registry import OPERATIONS
from .c import CPrinter
from .conversions import notation_of, steps_from, steps_to
from .javascript import JavascriptPrinter
from .printer import Printer
from .python import JaxPrinter, NumpyPrinter, TorchPrinter
from .rust import RustPrinter
from .syntax import Function, Variable, body_of

_PRINTERS: dict[str, type[Printer]] = {
    "numpy": NumpyPrinter,
    "torch": TorchPrinter,
    "jax": JaxPrinter,
    "c": CPrinter,
    "javascript": JavascriptPrinter,
    "rust": RustPrinter,
}
# For the languages that can be a program: how it is built, and how it is then run.
_PROGRAMS = {
    "c": ("cc -O2 listing.c -o listing -lm", "./listing"),
    "javascript": ("", '"node listing.mjs"'),
    "rust": ("rustc -O --edition 2021 listing.rs", "./listing"),
}
_PROSE_WIDTH = 108
_CONVENTIONS = "Rotations are active, and turn column vectors. Angles are in radians, and quaternions are Hamilton's."
_STACKS = "Each argument may be a stack, with any leading axes. The answer has the dtype of the arguments."
_FLAT = "Matrices are flat, row by row."
_LICENCE = "SPDX-License-Identifier: MIT. Copyright (c) 2026 The rotconform developers."
_PAPER = 'Numbers in parentheses are equations of David Eberly, "Constructing Rotation Matrices using Power Series".'


def listing(setup: Setup, language: str, *, program: bool = False) -> str:
    """Returns the source of a setup that has a listing. A program also has the loop that `--command` expects."""
    if program and language not in _PROGRAMS:
        raise GradingError(f"--program is for {', '.join(_PROGRAMS)}. A function in Python is graded as it is.")
    heading = [f"Printed by rotconform {VERSION}:", f"  {listing_command(setup, language)}{' --program' * program}"]
    if program:
        build, run = _PROGRAMS[language]
        flags = f"--op {setup.operation} {listed_flags(setup)} --dtype {setup.dtype}"
        heading += ["To grade it:", *([f"  {build}"] if build else []), f"  rotconform grade --command {run} {flags}"]
    function = _public_function(setup, _FLAT if language in _PROGRAMS else _STACKS)
    printer = _PRINTERS[language](setup.dtype)
    text = printer.file([*heading, _LICENCE], function, program=program)
    return printer.file([*heading, _PAPER, _LICENCE], function, program=program) if "Eberly" in text else text


def function_name(setup: Setup) -> str:
    """Returns the name of the public function, such as so3_to_quat, se3_exp or so3_to_euler_intrinsic_zyx."""
    name = setup.operation.replace("-", "_")
    if setup.conventions.to:
        name = f"{setup.conventions.rotation}_to_{setup.conventions.to}".replace("-", "_")
    group, name = name.split("_", 1) if setup.conventions.pose else ("so", name)
    sequence = setup.conventions.euler or ""
    frame = sequence and ("intrinsic" if sequence.isupper() else "extrinsic")
    side = setup.conventions.side if "side" in OPERATIONS[setup.operation].uses else ""
    return "_".join(filter(None, [f"{group}{setup.dim}", side, name, frame, sequence.lower()]))


def _public_function(setup: Setup, about_arrays: str) -> Function:
    operation = OPERATIONS[setup.operation]
    recipe = RECIPES[setup.operation][1](setup)
    has_two_rotations = sum(isinstance(form, str) for form in recipe.takes) > 1
    taken: list[Value] = []
    steps = []
    for place, (form, goal) in enumerate(zip(operation.inputs(setup), recipe.takes, strict=True)):
        if isinstance(goal, Value):
            taken.append(goal)
            continue
        digit = str(place) if has_two_rotations else ""
        notation = notation_of(form, setup.dim)
        taken += [Value(name.replace("@", digit), words) for name, words in notation.values]
        steps += [step.replace("@", digit) for step in steps_to(notation, goal, setup.dim)]
    steps.append(recipe.steps)
    (output,) = operation.outputs(setup)
    if isinstance(recipe.gives, Value):
        given = [recipe.gives]
    else:
        notation = notation_of(output, setup.dim)
        given = [Value(name.replace("@", ""), words) for name, words in notation.values]
        steps += [step.replace("@", "") for step in steps_from(recipe.gives, notation, setup.dim)]
    steps.append(f"return {', '.join(value.name for value in given)}")
    shapes = [shape for form in operation.inputs(setup) for shape in form.shapes]
    return Function(
        name=function_name(setup),
        doc=_doc(recipe.summary, taken, given, about_arrays),
        parameters=tuple(Variable(value.name, shape) for value, shape in zip(taken, shapes, strict=True)),
        answers=tuple(Variable(value.name, shape) for value, shape in zip(given, output.shapes, strict=True)),
        body=body_of("\n".join(steps)),
        is_public=True,
    )


def _doc(summary: str, taken: Sequence[Value], given: Sequence[Value], about_arrays: str) -> tuple[str, ...]:
    arguments, answers = ([f"- {name}: {words}." for name, words in values] for values in (taken, given))
    lines = [summary, "", "Takes", *arguments, "", "Gives", *answers, "", _CONVENTIONS, about_arrays]
    return tuple(part for line in lines for part in textwrap.wrap(line, _PROSE_WIDTH) or [""])
