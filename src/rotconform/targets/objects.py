"""Makes and reads a library's own objects, in the child process."""

import functools
import re
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.route import LISTED, MANNERS, SLICED, SPREAD, Builder, Reader, Space
from .loading import load
from .plain_answers import are_floats

# Only members with such names are tried as routes.
_FORMS = "matrix|mat|rotmat|dcm|quaternion|quat|array|ndarray|numpy|list|tuple|wxyz|xyzw|homogeneous"
_QUALIFIERS = "(rotation|rot|unit|transformation|transform|homogeneous)?"
_BUILDER = re.compile(f"(from|create|make|createfrom)?{_QUALIFIERS}({_FORMS})[34]*")
_READER = re.compile(
    f"(as|to|get)?{_QUALIFIERS}({_FORMS})[34]*|[ramqt]|rot|data|vec|coeffs|elements|components|params|values?|wxyzxyz"
)
_COMPONENTS = ("w,x,y,z", "x,y,z,w", "qw,qx,qy,qz", "qx,qy,qz,qw")
_OF_A_VECTOR = ("x", "y", "z")
_ARRAYS = ("numpy", "torch", "jax", "jaxlib")
_MADE_AT_RUN_TIME = 1 << 9


def is_plain(answer: Any) -> bool:
    """True if its class is one of Python's, or of a framework's."""
    kind = type(answer)
    if kind.__module__ == "builtins":
        return not is_from_an_extension(kind)
    return kind.__module__.partition(".")[0] in _ARRAYS


def is_object(answer: Any) -> bool:
    """True if it is of a library's own class, and no kind of array."""
    # A class of rotations may be one of PyTorch's modules, and those have the first of these too.
    is_a_tensor = hasattr(answer, "requires_grad_") and hasattr(answer, "detach")
    return not (is_plain(answer) or isinstance(answer, np.ndarray | tuple) or is_a_tensor)


def is_from_an_extension(kind: type) -> bool:
    """A class of PyO3's says that it is of `builtins`, unless its author said otherwise."""
    return kind.__module__ == "builtins" and bool(kind.__flags__ & _MADE_AT_RUN_TIME)


def as_function(member: Any) -> Any:
    """A property, as a function of its object."""
    return member.__get__ if not callable(member) and hasattr(member, "__get__") else member


@functools.cache
def building(builder: Builder) -> Callable[[Any], Any]:
    make = load(builder.reference)

    def build(array: Any) -> Any:
        # What a builder does to its array isn't the function's doing.
        own = array.clone() if hasattr(array, "clone") else array.copy()
        if builder.manner == SPREAD:
            return make(*own) if own.ndim == 1 else make(*(own[..., k] for k in range(own.shape[-1])))
        return make(own.tolist() if builder.manner == LISTED else own)

    return build


_class_of = functools.cache(load)


def made(space: Space) -> Any:
    return _class_of(space.kind)(*space.arguments, **dict(space.keywords))


def read(reader: Reader, answer: Any, arrays: Any = np) -> Any:
    """Returns the answer's numbers. `arrays` is NumPy, or a framework's module where a gradient must get through."""
    convert = np.asarray if arrays is np else lambda part: part
    if reader.items:
        return arrays.concatenate([convert(item).reshape(-1) for item in answer[: reader.items]])
    parts = [_part(answer, name) for name in reader.names]
    if len(parts) == 1:
        return parts[0]
    if arrays is np and are_floats(parts):
        return np.array(parts)
    return arrays.stack([convert(part) for part in parts], axis=-1)


def _part(answer: Any, name: str) -> Any:
    if name == SLICED:
        return answer[:]
    attribute = getattr(answer, name.removesuffix("()"))
    return attribute() if name.endswith("()") else attribute


@functools.cache
def name_of(kind: type, near: str) -> str | None:
    """A reference to a class, by the module `near` or its shortest public name if it can."""
    parts = kind.__module__.split(".")
    homes = [".".join(parts[: k + 1]) for k in range(len(parts))]
    package = near.partition(".")[0]
    neighbours = sorted((name for name in sys.modules if name.partition(".")[0] == package), key=len)
    for module in filter(None, [near, *homes, *neighbours]):
        try:
            if load(f"{module}:{kind.__qualname__}") is kind:
                return f"{module}:{kind.__qualname__}"
        except Exception:
            continue
    return None


@functools.cache
def builders_of(kind: str) -> list[Builder]:
    found = [kind, *(f"{kind}.{name}" for name in dir(load(kind)) if _is_named(_BUILDER, name))]
    return [Builder(name, manner) for name in found if _is_callable(name) for manner in MANNERS]


def readers_of(kind: str, sample: Any) -> list[Reader]:
    attributes = tuple(dir(sample))
    names: list[tuple[str, ...]] = [(name,) for name in _named_as_readers(attributes)]
    names += [tuple(components.split(",")) for components in _COMPONENTS]
    # By its names alone, since a property may raise anything.
    if "w" not in attributes:
        names.append(_OF_A_VECTOR)
    readers = []
    for own in names:
        try:
            readers.append(Reader(kind, tuple(_spelled(sample, name) for name in own)))
        except Exception:
            continue
    # NumPy reads it as it is, if it has a length too.
    if hasattr(sample, "__getitem__") and not hasattr(sample, "__len__"):
        readers.append(Reader(kind, (SLICED,)))
    return readers


@functools.cache
def _named_as_readers(attributes: tuple[str, ...]) -> list[str]:
    return [name for name in attributes if _is_named(_READER, name) or name == "__array__"]


def _spelled(sample: Any, name: str) -> str:
    return f"{name}()" if callable(getattr(sample, name)) else name


def _is_callable(reference: str) -> bool:
    try:
        return callable(load(reference))
    except Exception:
        return False


def _is_named(pattern: re.Pattern[str], name: str) -> bool:
    return not name.startswith("_") and bool(pattern.fullmatch(name.lower().replace("_", "")))
