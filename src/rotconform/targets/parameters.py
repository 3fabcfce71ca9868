"""What a function's signature says of its parameters. This runs in the child process."""

import inspect
import re
import sys
from typing import Any, Literal, NamedTuple, TypeAlias

# A switch is a truth value, or text that only chooses among a few.
Takes: TypeAlias = Literal["anything", "a number", "a switch"]

_ANY_NUMBER = 99
_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_NUMBERS = (int, float, "int", "float")
# A function that writes its answer to an argument returns one of these, if anything.
_NO_ANSWERS = (inspect.Signature.empty, None, int, bool, "None", "int", "bool")
_A_SEQUENCE = re.compile("[xyz]{3}|[XYZ]{3}")
_AN_OUTPUT = re.compile("out|de?st|res|target|buf", re.IGNORECASE)


class Parameters(NamedTuple):
    """The parameters that can be given by their place. The defaults are for a function whose signature isn't known."""

    # The names of those that have no default.
    required: tuple[str, ...] = ()
    # How many arguments it can be given.
    arities: range | None = None
    # For each, what its default or its annotation says that it takes.
    takes: tuple[Takes, ...] = ()
    # It may write its answer to one of them.
    may_fill_one: bool = True


def signature_of(function: Any) -> inspect.Signature | None:
    try:
        if sys.version_info >= (3, 14):
            import annotationlib

            # An annotation may name what is imported only for a type checker.
            return inspect.signature(function, annotation_format=annotationlib.Format.STRING)
        return inspect.signature(function)
    except Exception:
        return None


def parameters_of(function: Any) -> Parameters:
    signature = signature_of(function)
    if signature is None:
        return Parameters(may_fill_one=not inspect.isclass(function))
    every = signature.parameters.values()
    positional = [one for one in every if one.kind in _POSITIONAL]
    required = tuple(one.name for one in positional if one.default is one.empty)
    most = _ANY_NUMBER if any(one.kind is one.VAR_POSITIONAL for one in every) else len(positional)
    return Parameters(
        required=required,
        arities=range(len(required), most + 1),
        takes=tuple(_takes(parameter, is_first=place == 0) for place, parameter in enumerate(positional)),
        may_fill_one=not inspect.isclass(function) and _may_fill_one(signature),
    )


def sequence_parameter(function: Any) -> tuple[str, str] | None:
    """Returns the name and the default of an optional parameter that takes an Euler sequence, if it has one."""
    signature = signature_of(function)
    if not signature:
        return None
    for parameter in signature.parameters.values():
        if isinstance(parameter.default, str) and _A_SEQUENCE.fullmatch(parameter.default):
            return parameter.name, parameter.default
    return None


def _takes(parameter: inspect.Parameter, *, is_first: bool) -> Takes:
    if isinstance(parameter.default, str | bool):
        return "a switch"
    # In `Quaternion(w=1, x=0, y=0, z=0)`, the first may well be all four.
    has_a_number_by_default = isinstance(parameter.default, int | float) and not is_first
    return "a number" if has_a_number_by_default or _is_one_of(parameter.annotation, _NUMBERS) else "anything"


def _may_fill_one(signature: inspect.Signature) -> bool:
    """Not if it is annotated to return an answer, unless a parameter is named for one."""
    if _is_one_of(signature.return_annotation, _NO_ANSWERS):
        return True
    return any(_AN_OUTPUT.search(name) for name in signature.parameters)


def _is_one_of(annotation: Any, choices: tuple[Any, ...]) -> bool:
    """An annotation can be any object, even one that can't be compared."""
    return isinstance(annotation, type | str | None) and annotation in choices
