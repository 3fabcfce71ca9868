"""Lists what is public in a module. This runs in the child process, and calls none of it."""

import inspect
import pkgutil
import sys
from types import ModuleType
from typing import Any, NamedTuple

from ..targets.loading import import_module
from ..targets.spelling import is_installed

_LONGEST_DOC = 2000
_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_ANY_NUMBER = 99


class Member(NamedTuple):
    reference: str
    # The same for its aliases.
    identity: tuple[str, ...]
    doc: str
    # Those of its parameters that have no default, and how many arguments it can be given, where that is known.
    required: tuple[str, ...]
    arities: range | None

    @property
    def name(self) -> str:
        return self.reference.rpartition(":")[2]


def listed(where: str) -> tuple[list[Member], list[str]]:
    """The members of one module, and the names of its public submodules."""
    module = import_module(where)
    exported = getattr(module, "__all__", ())
    members, inner = [], [info.name for info in pkgutil.iter_modules(getattr(module, "__path__", []))]
    for name in dir(module):
        found = None if name.startswith("_") else _attribute(module, name)
        if isinstance(found, ModuleType):
            # A compiled submodule has no file of its own.
            inner += [name] if sys.modules.get(f"{where}.{name}") is found else []
        elif callable(found) and (name in exported or _is_its_own(found, module)):
            members.append(_member(f"{where}:{name}", found, ()))
            members += _of_a_class(f"{where}:{name}", found, module) if inspect.isclass(found) else []
    public = [name for name in dict.fromkeys(inner) if not name.startswith("_")]
    return members, [] if where.endswith(".py") else [f"{where}.{name}" for name in public]


def _of_a_class(reference: str, kind: type, module: ModuleType) -> list[Member]:
    if inspect.isabstract(kind):
        return []
    owners = [base for base in kind.__mro__ if base is kind or _is_its_own(base, module)]
    names = sorted({name for base in owners for name in vars(base) if not name.startswith("_")})
    found = [(name, _attribute(kind, name)) for name in names]
    return [
        _member(f"{reference}.{name}", member, _identity(kind))
        for name, member in found
        if (callable(member) and not inspect.isclass(member)) or hasattr(member, "__get__")
    ]


def _member(reference: str, found: Any, owner: tuple[str, ...]) -> Member:
    doc = _attribute(found, "__doc__")
    required, arities = _parameters(found) if callable(found) else ((), range(1, 2))
    identity = (*owner, *(_identity(found) or (reference,)))
    return Member(reference, identity, doc[:_LONGEST_DOC] if isinstance(doc, str) else "", required, arities)


def _identity(found: Any) -> tuple[str, ...]:
    """It must hold from one process to the next, so it is no address."""
    inner = getattr(found, "__func__", None) or getattr(found, "fget", None) or found
    names = (_attribute(inner, "__module__"), _attribute(inner, "__qualname__"))
    if isinstance(names[1], str) and "<" not in names[1] and not hasattr(inner, "__wrapped__"):
        return (*map(str, names), str(getattr(getattr(inner, "__code__", None), "co_firstlineno", "")))
    # Closures share their names. Their aliases are told by address, which a restart may cost us.
    return (str(id(inner)), *map(str, names))


def _parameters(function: Any) -> tuple[tuple[str, ...], range | None]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return (), None
    positional = [one for one in parameters if one.kind in _POSITIONAL]
    required = tuple(one.name for one in positional if one.default is one.empty)
    most = _ANY_NUMBER if any(one.kind is one.VAR_POSITIONAL for one in parameters) else len(positional)
    return required, range(len(required), most + 1)


def _is_its_own(found: Any, module: ModuleType) -> bool:
    """Not imported from another library. A library's compiled part, and a neighbouring file, are its own."""
    home = _attribute(found, "__module__")
    if not isinstance(home, str):
        return not any(found is other for other in vars(sys.modules["numpy"]).values())
    top, package = home.partition(".")[0], module.__name__.partition(".")[0]
    origin = getattr(sys.modules.get(top), "__file__", None)
    is_local = origin is not None and top not in sys.stdlib_module_names and not is_installed(origin)
    return package.lower() in top.lower() or (is_local and top != "rotconform")


def _attribute(owner: Any, name: str) -> Any:
    try:
        return getattr(owner, name)
    except Exception:
        return None
