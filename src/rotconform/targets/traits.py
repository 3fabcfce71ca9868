"""What can be told of a Python function without calling it. This runs in the child process."""

import contextlib
import functools
import inspect
import re
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..basics.errors import GradingError
from ..basics.route import SPREAD, Builder, Space
from ..basics.vocabulary import is_about_rotations
from .callee import Callee
from .loading import import_module, load
from .objects import as_function, is_from_an_extension, made
from .parameters import Parameters, parameters_of, sequence_parameter, signature_of
from .spelling import spellings_of

_SUMMARY = 100
_MOST_CLASSES = 3
_MOST_SPACES = 4
_COMPILED_METHODS = ("instancemethod", "method_descriptor", "wrapper_descriptor", "nb_method")
_A_DIMENSION = ("n", "d", "dim", "dims", "dimension", "ndim", "n_dims", "size")
_A_VECTOR = re.compile(r"[dl]?vec(tor)?_?(3_?[df]?)?", re.IGNORECASE)
_A_QUATERNION_OR_MATRIX = re.compile(r"[dl]?(quat(ernion)?|mat(rix)?_?(3|33|3x3))_?[df]?", re.IGNORECASE)
_N_BY_N = re.compile(r"\b([nd])(\s?[x×]\s?|[- ]by[- ])\1\b|[(\[ ]([nd]), ?\3[)\]]", re.IGNORECASE)
_SOME_N = re.compile(r"\b[nd]\s*(=|is|in|∈|<|≤|must be|can be|of)\D{0,8}\d|\b[23]D? (or|and) [34]", re.IGNORECASE)
_JAX = ("jax", "jax.numpy")
_DOUBLE = re.compile(r"^d|d$")
# The dimension in which a space is made, to see what it offers.
_SAMPLE_DIM = 3
_OF_A_PROPERTY = Parameters(arities=range(1, 2))


class Traits(NamedTuple):
    # It is a method or a property, and so takes an object of its class first.
    is_method: bool = False
    parameters: Parameters = Parameters()
    # The classes whose objects it may take.
    classes: tuple[str, ...] = ()
    # For a method: the ways to make its object with no rotation in it, as values of --space.
    spaces: tuple[str, ...] = ()
    # The ways to make its library's own vectors.
    vectors: tuple[Builder, ...] = ()
    # Its library uses JAX, which compiles each step for each new shape.
    is_of_jax: bool = False
    # Its docstring says that its matrices are n×n, and doesn't go on to say which n.
    is_for_any_dim: bool = False
    # The name and the default of an optional parameter that takes an Euler sequence.
    sequence_parameter: tuple[str, str] | None = None


def traits_of(callee: Callee) -> Traits:
    if callee.is_imported:
        return _traits_by_name(callee.reference)
    with contextlib.suppress(GradingError):
        if spellings_of(callee.function, [callee.reference]):
            return _traits_by_name(callee.reference)
    return Traits(is_for_any_dim=says_any_dim(callee.function), sequence_parameter=sequence_parameter(callee.function))


def _traits_by_name(reference: str) -> Traits:
    function = load_function(reference)
    owner = _owner_of(reference)
    is_method = owner is not None and _takes_its_object(function, load(owner), reference.rpartition(".")[2])
    return Traits(
        is_method=is_method,
        parameters=parameters_of(function) if callable(function) else _OF_A_PROPERTY,
        classes=(owner,) if owner else _classes_taken(reference, function),
        spaces=spaces_of(owner) if owner and is_method else (),
        vectors=_vectors(reference, function),
        is_of_jax=uses_jax(function, reference.rpartition(":")[0]),
        is_for_any_dim=says_any_dim(function),
        sequence_parameter=sequence_parameter(function),
    )


def says_any_dim(function: Any) -> bool:
    doc = getattr(function, "__doc__", None)
    return isinstance(doc, str) and bool(_N_BY_N.search(doc)) and not _SOME_N.search(doc)


def load_function(reference: str) -> Any:
    """A class that makes objects of other classes, as a factory does, has their methods by name."""
    try:
        return load(reference)
    except GradingError:
        owner, name = _owner_of(reference), reference.rpartition(".")[2]
        if not (owner and any(hasattr(product, name) for product in products_of(owner))):
            raise
    return lambda self, *arguments, **keywords: getattr(self, name)(*arguments, **keywords)


def is_factory(kind: type) -> bool:
    """Whether it has a `__new__` in Python, and inherits nothing, as a subclass of an array would."""
    return inspect.isfunction(kind.__new__) and kind.__bases__ == (object,)


@functools.cache
def products_of(kind: str) -> list[Any]:
    """The objects that a factory makes."""
    if not is_factory(load(kind)):
        return []
    products = []
    for space in spaces_of(kind):
        with contextlib.suppress(Exception):
            products.append(made(Space.parse(space, _SAMPLE_DIM)))
    return [product for product in products if not isinstance(product, load(kind))]


@functools.cache
def spaces_of(kind: str) -> tuple[str, ...]:
    """A class is made from a dimension, or from nothing. A factory is also given each choice that its docs list."""
    loaded = load(kind)
    signature = signature_of(loaded)
    parameters = list(signature.parameters.values()) if signature else []
    required = parameters_of(loaded).required
    if not parameters or parameters[0].name.lower() not in _A_DIMENSION:
        return () if required else (f"{kind}()",)
    if len(required) > 1:
        return ()
    choices = _documented_choices(loaded.__doc__ or "", parameters) if is_factory(loaded) else ()
    return (f"{kind}(n)", *(f"{kind}(n, {choice})" for choice in choices))[:_MOST_SPACES]


def _documented_choices(doc: str, parameters: list[inspect.Parameter]) -> Iterator[str]:
    """Yields the choices from a line such as `point_type : str, {'vector', 'matrix'}`."""
    for parameter in parameters:
        line = re.search(rf"^\s*{parameter.name} ?:[^\n{{]*{{(.*)}}", doc, re.MULTILINE)
        if not line:
            continue
        for value in re.findall(r"""["'](\w+)["']""", line[1]):
            if value != parameter.default:
                yield f"{parameter.name}={value!r}"


def uses_jax(function: Any, near: str) -> bool:
    """True if it does, by the imports of its own module, or else of the one that names it."""
    module = getattr(function, "__module__", None) or near
    if "jax" not in sys.modules or module not in sys.modules:
        return False
    return any(inspect.ismodule(one) and one.__name__ in _JAX for one in list(vars(sys.modules[module]).values()))


def _owner_of(reference: str) -> str | None:
    where, _, attributes = reference.rpartition(":")
    owner = attributes.rpartition(".")[0]
    return f"{where}:{owner}" if owner and inspect.isclass(load(f"{where}:{owner}")) else None


def _takes_its_object(member: Any, kind: type, name: str) -> bool:
    if as_function(member) is not member:
        return True
    signature = signature_of(member)
    if signature and list(signature.parameters)[:1] == ["self"]:
        return True
    stored = inspect.getattr_static(kind, name, None)
    return type(stored).__name__ in _COMPILED_METHODS


def _classes_taken(reference: str, function: Any) -> tuple[str, ...]:
    """Returns the classes that its annotations name, or else the first few of its library that speak of rotations."""
    if inspect.isclass(function):
        return ()
    beside = _classes_beside(reference.rpartition(":")[0], getattr(function, "__module__", None))
    speaking = {kind: name for kind, name in beside.items() if _speaks_of_rotations(kind, name)}
    signature = signature_of(function)
    annotations = " ".join(str(one.annotation) for one in signature.parameters.values()) if signature else ""
    named = [name for kind, name in speaking.items() if kind.__name__ in annotations]
    return tuple(named or sorted(speaking.values(), key=_preference)[:_MOST_CLASSES])


def _speaks_of_rotations(kind: type, name: str) -> bool:
    bare = name.rpartition(":")[2]
    summary = str(kind.__doc__ or "")[:_SUMMARY]
    return is_about_rotations(f"{bare} {summary}") or bool(_A_QUATERNION_OR_MATRIX.fullmatch(bare))


def _preference(name: str) -> tuple[bool, bool]:
    """A plain quaternion or matrix comes first, and one of doubles before one of floats."""
    bare = name.rpartition(":")[2]
    is_plain = bool(_A_QUATERNION_OR_MATRIX.fullmatch(bare))
    return not is_plain, not (is_plain and _DOUBLE.search(bare))


def _vectors(reference: str, function: Any) -> tuple[Builder, ...]:
    beside = _classes_beside(reference.rpartition(":")[0], getattr(function, "__module__", None))
    names = [name for name in beside.values() if _A_VECTOR.fullmatch(name.rpartition(":")[2])]
    names.sort(key=lambda name: not _DOUBLE.search(name.rpartition(":")[2]))
    return tuple(Builder(name, manner) for name in names[:2] for manner in (SPREAD, ""))


@functools.cache
def _classes_beside(where: str, home: str | None) -> dict[type, str]:
    """The public classes of a function's own library: of the module that names it, of its home, and of the top."""
    package = import_module(where).__name__.partition(".")[0]
    modules = {where: import_module(where)}
    modules |= {name: sys.modules[name] for name in (home, package) if name and name in sys.modules}
    beside: dict[type, str] = {}
    for module_name, module in modules.items():
        for name, kind in list(vars(module).items()):
            if inspect.isclass(kind) and not name.startswith("_") and _is_of(kind, package):
                beside.setdefault(kind, f"{module_name}:{name}")
    return beside


def _is_of(kind: type, package: str) -> bool:
    """An extension often gives its classes a bare or private name for their module."""
    top = str(kind.__module__).partition(".")[0]
    is_bare = top not in sys.modules or (top.startswith("_") and top not in sys.stdlib_module_names)
    return top.lower() in package.lower() or package.lower() in top.lower() or is_bare or is_from_an_extension(kind)
