"""Whether two spellings name one function. It looks only at modules that are loaded already, and imports nothing."""

import functools
import os
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path, PureWindowsPath
from types import ModuleType
from typing import Any

from .callee import Callee
from .loading import home_folder, is_installed


def own_spellings(callee: Callee, candidates: Iterable[str]) -> list[str]:
    """Returns those that lead to its function. For an object, that has all that an earlier release knew of it too."""
    function = callee.function
    unbound = f"{getattr(function, '__module__', '')}:{getattr(function, '__qualname__', '')}"
    return spellings_of(function, candidates) + ([] if callee.is_imported else [unbound])


def spellings_of(function: Any, candidates: Iterable[str]) -> list[str]:
    """Returns the candidates, each a `module:name` or a `file.py:name`, that lead to this function."""
    return [spelling for spelling in candidates if any(_is_same(found, function) for found in _named(spelling))]


def _is_same(found: Any, function: Any) -> bool:
    # A bound method is a new object each time, and an array's == is no truth value.
    return found is function or (type(found) is type(function) and (found == function) is True)


def _named(spelling: str) -> Iterator[Any]:
    where, _, attributes = spelling.rpartition(":")
    modules = _from_file(where) if where.endswith(".py") else _from_name(where)
    for module in modules:
        try:
            yield functools.reduce(getattr, attributes.split("."), module)
        except AttributeError:
            continue


def _from_name(name: str) -> Iterator[ModuleType]:
    # A file from another folder may have taken the name of a module in this one.
    top = name.partition(".")[0]
    here, loaded = PathFinder.find_spec(top, [str(home_folder())]), getattr(sys.modules.get(top), "__file__", None)
    displaced = (
        here
        and here.origin
        and loaded
        and not is_installed(loaded)
        and Path(loaded).resolve() != Path(here.origin).resolve()
    )
    if name in sys.modules and not displaced:
        yield sys.modules[name]


def _from_file(path: str) -> Iterator[ModuleType]:
    parts = PureWindowsPath(path).with_suffix("").parts  # it takes either kind of slash
    parts = parts[:-1] if parts[-1] == "__init__" else parts
    for name, module in list(sys.modules.items()):
        origin = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if not isinstance(origin, str) or os.path.basename(origin) != PureWindowsPath(path).name:
            continue
        if (os.path.exists(path) and os.path.exists(origin) and os.path.samefile(path, origin)) or (
            parts[-len(name.split(".")) :] == tuple(name.split("."))
            and (is_installed(origin) or not os.path.exists(path))
        ):
            yield module
