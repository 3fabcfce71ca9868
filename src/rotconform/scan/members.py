"""Lists what is public in a module. This runs in the child process, and calls none of it."""

import functools
import inspect
import os
import pkgutil
import sys
from collections.abc import Iterator
from importlib.machinery import all_suffixes
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple, get_origin

from ..targets.loading import import_module, is_installed, load
from ..targets.parameters import parameters_of
from ..targets.traits import is_factory, products_of

_LONGEST_DOC = 2000
# The operators that stand for a product, for turning a vector, and for an inverse.
_OPERATORS = ("__mul__", "__matmul__", "__invert__")


class Member(NamedTuple):
    reference: str
    # The same for its aliases.
    identity: tuple[str, ...]
    doc: str
    # Those of its parameters that have no default.
    required: tuple[str, ...]
    # It is a class that makes objects of other classes.
    is_factory: bool = False

    @property
    def name(self) -> str:
        return self.reference.rpartition(":")[2]


def listed(where: str) -> tuple[list[Member], list[str]]:
    """The members of one module, and the names of its public submodules."""
    module = import_module(where)
    exported = [name for name in _attribute(module, "__all__") or () if isinstance(name, str)]
    members = []
    inner = list(_submodules(module))
    for name in sorted({*dir(module), *exported, *_served_on_demand(module)}):
        found = None if name.startswith("_") else _attribute(module, name)
        if isinstance(found, ModuleType):
            # A compiled submodule has no file of its own.
            inner += [name] if sys.modules.get(f"{where}.{name}") is found else []
        elif _is_a_function_or_class(found) and (name in exported or _is_its_own(found, module)):
            members.append(_member(f"{where}:{name}", found, ()))
            members += _of_a_class(f"{where}:{name}", found, module) if inspect.isclass(found) else []
    public = [name for name in dict.fromkeys(inner) if not name.startswith("_")]
    return members, [] if where.endswith(".py") else [f"{where}.{name}" for name in public]


def imported(where: str) -> None:
    """Imports a module, and sends nothing back."""
    import_module(where)


def of_a_factory(reference: str) -> list[Member]:
    """The methods of what it makes. Unlike `listed`, this calls it."""
    module = import_module(reference.rpartition(":")[0])
    members = [one for made in products_of(reference) for one in _of_a_class(reference, type(made), module)]
    by_name = {
        member.reference: member._replace(identity=(*_identity(load(reference)), member.name)) for member in members
    }
    return list(by_name.values())


def _submodules(module: ModuleType) -> Iterator[str]:
    folders = list(_attribute(module, "__path__") or ())
    yield from (info.name for info in pkgutil.iter_modules(folders))
    # A folder with no __init__.py is a package too.
    for folder in filter(os.path.isdir, folders):
        yield from (path.name for path in sorted(Path(folder).iterdir()) if _holds_modules(path))


def _holds_modules(path: Path) -> bool:
    if not (path.name.isidentifier() and path.is_dir()):
        return False
    return any(name.endswith(tuple(all_suffixes())) for _, _, names in os.walk(path) for name in names)


def _served_on_demand(module: ModuleType) -> set[str]:
    """The names that a module's `__getattr__` may serve: the strings in its code, and in the tables that it reads."""
    code = getattr(vars(module).get("__getattr__"), "__code__", None)
    if code is None:
        return set()
    names = set()
    for value in (*code.co_consts, *(vars(module).get(name) for name in code.co_names)):
        items = value if isinstance(value, dict | tuple | list | set | frozenset) else [value]
        names |= {item for item in items if isinstance(item, str) and item.isidentifier()}
    return names


def _of_a_class(reference: str, kind: type, module: ModuleType) -> list[Member]:
    if inspect.isabstract(kind):
        return []
    owners = [base for base in kind.__mro__ if base is kind or _is_its_own(base, module)]
    names = sorted({name for base in owners for name in vars(base) if not name.startswith("_") or name in _OPERATORS})
    found = [(name, _attribute(kind, name)) for name in names]
    return [
        _member(f"{reference}.{name}", member, _identity(kind))
        for name, member in found
        if (callable(member) and not inspect.isclass(member)) or hasattr(member, "__get__")
    ]


def _member(reference: str, found: Any, owner: tuple[str, ...]) -> Member:
    doc = _attribute(found.func if isinstance(found, functools.partial) else found, "__doc__")
    return Member(
        reference,
        (*owner, *_identity(found)),
        doc[:_LONGEST_DOC] if isinstance(doc, str) else "",
        parameters_of(found).required if callable(found) else (),
        inspect.isclass(found) and is_factory(found),
    )


def _identity(found: Any) -> tuple[str, ...]:
    """Returns what tells it from others.

    That should hold from one process to the next, so it is no address if that can be helped.
    """
    inner = _attribute(found, "__func__") or _attribute(found, "fget") or found
    module, name = _attribute(inner, "__module__"), _attribute(inner, "__qualname__")
    # Closures share their names, and the getters of pybind11's properties have none.
    is_unique = isinstance(name, str) and name.rpartition(".")[2].isidentifier() and "<" not in name
    if is_unique and _attribute(inner, "__name__") and _attribute(inner, "__wrapped__") is None:
        line = _attribute(_attribute(inner, "__code__"), "co_firstlineno") or ""
        return str(module), name, str(line)
    return str(id(inner)), str(module), str(name)


def _is_a_function_or_class(found: Any) -> bool:
    """An alias such as `NDArray[float]` can be called too."""
    return callable(found) and get_origin(found) is None


def _is_its_own(found: Any, module: ModuleType) -> bool:
    """Anything but what another library offers too. A library's compiled part, and a neighbouring file, are its own.

    `__module__` alone doesn't tell: a partial function has `functools` there, and an extension's may have any name.
    """
    home = _attribute(found, "__module__")
    if not isinstance(home, str):
        home = getattr(type(found), "__module__", "") if _attribute(found, "__self__") is None else "numpy"
    top, package = home.partition(".")[0], module.__name__.partition(".")[0]
    if package.lower() in top.lower() or home not in sys.modules:
        return True
    if top not in sys.stdlib_module_names and top != "rotconform":
        origin = getattr(sys.modules.get(top), "__file__", None)
        if top.startswith("_") or (origin is not None and not is_installed(origin)):
            return True
    return not _is_offered_by(sys.modules[home], found)


def _is_offered_by(home: ModuleType, found: Any) -> bool:
    if any(found is value for value in list(vars(home).values())):
        return True
    if inspect.isroutine(found) and not isinstance(_attribute(found, "__self__"), ModuleType | None):
        return True  # a method of one of its classes or objects
    path = str(_attribute(found, "__qualname__")).split(".")
    return bool(path[0].isidentifier() and functools.reduce(_attribute, path, home) is found)


def _attribute(owner: Any, name: str) -> Any:
    try:
        return getattr(owner, name)
    except Exception:
        return None
