"""Makes and reads a library's own objects, in the child process."""

import functools
import inspect
import re
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.signature import PARTS, SPREAD, Route
from .loading import import_module, load

# Only members with such names are tried as routes.
_FORMS = "matrix|mat|rotmat|dcm|quaternion|quat|array|ndarray|numpy|list|tuple|wxyz|xyzw|homogeneous"
_QUALIFIERS = "(rotation|rot|unit|transformation|transform|homogeneous)?"
_BUILDER = re.compile(f"(from|create|make|createfrom)?{_QUALIFIERS}({_FORMS})[34]*")
_READER = re.compile(
    f"(as|to|get)?{_QUALIFIERS}({_FORMS})[34]*|[ramqt]|rot|data|vec|coeffs|elements|components|params|values?|wxyzxyz"
)
_COMPONENTS = ("w,x,y,z", "x,y,z,w", "qw,qx,qy,qz", "qx,qy,qz,qw")
_SUMMARY, _MOST_CLASSES = 100, 3
_COMPILED_METHODS = ("instancemethod", "method_descriptor", "nb_method")
_ARRAYS = ("builtins", "numpy", "torch", "jax", "jaxlib")


def is_object(answer: Any) -> bool:
    """Whether it is of a library's own class, and no kind of array."""
    of_arrays = type(answer).__module__.partition(".")[0] in _ARRAYS
    return not (of_arrays or isinstance(answer, np.ndarray | tuple) or hasattr(answer, "requires_grad_"))


def as_function(member: Any) -> Any:
    """A property, as a function of its object."""
    return member.__get__ if not callable(member) and hasattr(member, "__get__") else member


@functools.cache
def builder(reference: str) -> Callable[[Any], Any]:
    make = load(reference.removesuffix(SPREAD))

    def build(array: Any) -> Any:
        # What a builder does to its array isn't the function's doing.
        own = array.clone() if hasattr(array, "clone") else array.copy()
        return make(*(own[..., k][()] for k in range(own.shape[-1]))) if reference.endswith(SPREAD) else make(own)

    return build


def read(route: Route, answer: Any) -> Any:
    if route.read in PARTS:
        return np.concatenate([np.ravel(part) for part in answer[: PARTS[route.read]]])
    parts = [getattr(answer, name.removesuffix("()")) for name in route.attributes]
    parts = [part() if name.endswith("()") else part for part, name in zip(parts, route.attributes, strict=True)]
    return parts[0] if len(parts) == 1 else np.stack([np.asarray(part) for part in parts], axis=-1)


def name_of(kind: type, near: str) -> str | None:
    """A reference to a class, by the module `near` or its shortest public name if it can."""
    parts = kind.__module__.split(".")
    for module in (near, *(".".join(parts[: k + 1]) for k in range(len(parts)))):
        try:
            if module and load(f"{module}:{kind.__qualname__}") is kind:
                return f"{module}:{kind.__qualname__}"
        except Exception:
            continue
    return None


def classes_taken(reference: str, speaks: re.Pattern[str]) -> list[str]:
    """The classes whose objects a function may take: its own, or those it names, or those beside it that `speak`."""
    where, _, attributes = reference.rpartition(":")
    owner, function = attributes.rpartition(".")[0], load(reference)
    if owner and inspect.isclass(load(f"{where}:{owner}")):
        return [f"{where}:{owner}"]
    if inspect.isclass(function):
        return []
    package = import_module(where).__name__.partition(".")[0]
    beside: dict[type, str] = {}
    for module in dict.fromkeys([where, getattr(function, "__module__", None) or where, package]):
        for name, kind in list(vars(import_module(module)).items()) if module == where or module in sys.modules else ():
            its_own = inspect.isclass(kind) and kind.__module__.partition(".")[0] == package
            if its_own and not name.startswith("_") and speaks.search(f"{name} {(kind.__doc__ or '')[:_SUMMARY]}"):
                beside.setdefault(kind, f"{module}:{name}")
    annotations = {key: value for key, value in getattr(function, "__annotations__", {}).items() if key != "return"}
    named = [name for kind, name in beside.items() if kind.__name__ in str(annotations)]
    return named or list(beside.values())[:_MOST_CLASSES]


def builders_of(kind: str) -> list[str]:
    found = [kind, *(f"{kind}.{name}" for name in dir(load(kind)) if _is_named(_BUILDER, name))]
    return [f"{name}{spread}" for name in found if _is_callable(name) for spread in ("", SPREAD)]


def readers_of(kind: str, sample: Any) -> list[str]:
    names = [[name] for name in dir(sample) if _is_named(_READER, name) or name == "__array__"]
    readers = []
    for own in [*names, *(components.split(",") for components in _COMPONENTS)]:
        try:
            readers.append(",".join(name + ("()" if callable(getattr(sample, name)) else "") for name in own))
        except Exception:
            continue
    return [f"{kind}.{reader}" for reader in readers]


def is_of_objects(reference: str) -> bool:
    """Whether it is a method or a property, and so takes an object of its class first."""
    where, _, attributes = reference.rpartition(":")
    owner, _, name = attributes.rpartition(".")
    if not owner or not inspect.isclass(kind := load(f"{where}:{owner}")):
        return False
    if not callable(member := load(reference)):
        return True
    try:
        return list(inspect.signature(member).parameters)[:1] == ["self"]
    except (TypeError, ValueError):
        return type(inspect.getattr_static(kind, name, None)).__name__ in _COMPILED_METHODS


def _is_callable(reference: str) -> bool:
    try:
        return callable(load(reference))
    except Exception:
        return False


def _is_named(pattern: re.Pattern[str], name: str) -> bool:
    return not name.startswith("_") and bool(pattern.fullmatch(name.lower().replace("_", "")))
