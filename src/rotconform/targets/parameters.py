"""What a function's signature says of its parameters. This runs in the child process."""

import inspect
import sys
from typing import Any, Literal, TypeAlias

# A switch is a truth value, or text that only chooses among a few.
Takes: TypeAlias = Literal["anything", "a number", "a switch"]

_ANY_NUMBER = 99
_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_NUMBERS = (int, float, "int", "float")


def signature_of(function: Any) -> inspect.Signature | None:
    try:
        if sys.version_info >= (3, 14):
            import annotationlib

            # An annotation may name what is imported only for a type checker.
            return inspect.signature(function, annotation_format=annotationlib.Format.STRING)
        return inspect.signature(function)
    except Exception:
        return None


def parameters_of(function: Any) -> tuple[tuple[str, ...], range | None]:
    """The names of those that have no default, and how many arguments it can be given, where that is known."""
    signature = signature_of(function)
    if signature is None:
        return (), None
    parameters = signature.parameters.values()
    positional = [one for one in parameters if one.kind in _POSITIONAL]
    required = tuple(one.name for one in positional if one.default is one.empty)
    most = _ANY_NUMBER if any(one.kind is one.VAR_POSITIONAL for one in parameters) else len(positional)
    return required, range(len(required), most + 1)


def takes_of(function: Any) -> tuple[Takes, ...]:
    """For each parameter that can be given by its place."""
    signature = signature_of(function)
    positional = [one for one in signature.parameters.values() if one.kind in _POSITIONAL] if signature else []
    return tuple(_takes(parameter, is_first=place == 0) for place, parameter in enumerate(positional))


def _takes(parameter: inspect.Parameter, *, is_first: bool) -> Takes:
    if isinstance(parameter.default, str | bool):
        return "a switch"
    # In `Quaternion(w=1, x=0, y=0, z=0)`, the first may well be all four.
    has_a_number_by_default = isinstance(parameter.default, int | float) and not is_first
    is_annotated_so = isinstance(parameter.annotation, type | str) and parameter.annotation in _NUMBERS
    return "a number" if has_a_number_by_default or is_annotated_so else "anything"
