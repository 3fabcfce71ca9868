"""Finds the object that `package.module:name` or `path/file.py:name` refers to."""

import contextlib
import functools
import importlib
import importlib.util
import os
import sys
import sysconfig
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from ..basics.errors import GradingError, did_you_mean
from ..basics.protocol import describe
from ..basics.read_only import forbid_writing, without_writing
from ..basics.references import module_of
from ..basics.system import without_collecting

# Where modules and files are looked for. A child fixes it at its start, since a scan or a target may change folder.
_home = ""


class NoSuchModuleError(GradingError):
    """The module that was named doesn't exist, as opposed to one that it imports."""


class MissingPackageError(GradingError):
    """A module needs another package that isn't installed, which is no fault of its own."""

    def __init__(self, module: str, package: str) -> None:
        super().__init__(module, package)
        self.module = module
        self.package = package

    def __str__(self) -> str:
        return f"{self.module} needs the package {self.package!r}, which isn't installed."


def fix_home() -> None:
    global _home
    _home = os.getcwd()


def home_folder() -> Path:
    """Returns the project's folder, wherever the process has moved to since it started."""
    return Path(_home or os.getcwd())


def load(reference: str) -> Any:
    where, _, attributes = reference.rpartition(":")
    found: Any = import_module(where)
    for name in attributes.split("."):
        try:
            found = getattr(found, name)
        except AttributeError:
            owner = getattr(found, "__name__", type(found).__name__) if not isinstance(found, ModuleType) else where
            raise GradingError(f"{owner} has no attribute {name!r}.{did_you_mean(name, dir(found))}") from None
    return found


def import_module(where: str) -> ModuleType:
    home = str(home_folder())
    if home not in sys.path:
        sys.path.insert(0, home)
    try:
        with without_collecting():
            return _import_here_or_at_home(where, home)
    except GradingError:
        raise
    except (Exception, SystemExit) as error:
        raise _why_not_imported(where, error) from None


def work_at_home() -> None:
    """Moves a scan's child from its scratch folder to the project's, where it may read and not write."""
    os.chdir(home_folder())
    forbid_writing()


def _import_here_or_at_home(where: str, home: str) -> ModuleType:
    """Returns the module. In a scan's scratch folder it may miss the files that it reads by relative paths."""

    def work() -> ModuleType:
        return _import_file(where) if where.endswith(".py") else _import_by_name(where, home)

    try:
        return work()
    except OSError:
        if os.path.samefile(os.curdir, home):
            raise
    with contextlib.chdir(home):
        return without_writing(work)


def _import_by_name(name: str, home: str) -> ModuleType:
    """After `pip install .`, a checkout hides its own package, and lacks the parts of it that were compiled."""
    try:
        return importlib.import_module(name)
    except ImportError:
        top = name.partition(".")[0]
        built = _built_elsewhere(top, home)
        if built is None or built.loader is None:
            raise
    for loaded in [loaded for loaded in sys.modules if loaded.partition(".")[0] == top]:
        del sys.modules[loaded]
    sys.modules[top] = importlib.util.module_from_spec(built)
    built.loader.exec_module(sys.modules[top])
    return importlib.import_module(name)


def _built_elsewhere(package: str, home: str) -> ModuleSpec | None:
    """The installed package, if it has an extension module that its namesake in the current folder lacks."""
    checkout = Path(home, package)
    elsewhere = [place for place in sys.path if Path(place).resolve() != Path(home).resolve()]
    spec = PathFinder.find_spec(package, elsewhere) if checkout.is_dir() else None
    if spec is None or not spec.origin or not spec.submodule_search_locations:
        return None
    if getattr(sys.modules.get(package), "__file__", None) == spec.origin:
        return None
    installed = Path(spec.origin).parent
    compiled = (path for path in installed.rglob("*") if path.name.endswith(tuple(EXTENSION_SUFFIXES)))
    return spec if any(not (checkout / path.relative_to(installed)).exists() for path in compiled) else None


def missing_package(error: BaseException, own: str) -> str | None:
    """Returns the name of the absent module that caused this error, unless that is of the package `own`."""
    missing = _missing_module(error)
    return missing if missing and missing.partition(".")[0] != own else None


def _missing_module(error: BaseException) -> str | None:
    # A library may put the absence of an optional package into its own words.
    causes = [error, error.__cause__, error.__context__]
    return next((cause.name for cause in causes if isinstance(cause, ModuleNotFoundError)), None)


def _why_not_imported(where: str, error: BaseException) -> GradingError:
    missing = _missing_module(error)
    if missing and f"{where}.".startswith(f"{missing}."):
        return NoSuchModuleError(
            f"There is no module {missing!r}, in the current folder or installed beside rotconform."
        )
    if package := missing_package(error, where.partition(".")[0]):
        return MissingPackageError(where, package)
    return GradingError(f"Importing {where} raised {describe(error)}")


def library_of(reference: str) -> tuple[str, str]:
    """The top-level package of a loaded reference and its version, or blanks where it has none."""
    where = reference.rpartition(":")[0]
    if where.endswith(".py"):
        return "", ""
    top = where.partition(".")[0]
    version = None
    # A module's `__getattr__` may work it out, and may raise anything.
    with contextlib.suppress(Exception):
        version = sys.modules[top].__version__
    if isinstance(version, str):
        return top, version
    from importlib import metadata

    try:
        return top, metadata.version(top)
    except (metadata.PackageNotFoundError, ValueError):
        return "", ""


def _import_file(where: str) -> ModuleType:
    path = (home_folder() / where).resolve()
    if not path.is_file():
        raise GradingError(f"There is no file {where}.")
    root, name = module_of(path)
    if str(root) in sys.path:
        sys.path.remove(str(root))
    sys.path.insert(0, str(root))
    # Its own name is the one that other processes import it by, and that numba writes into its cache.
    if _origin(name) == path:
        return importlib.import_module(name)
    return _import_privately(path)


def _origin(name: str) -> Path | None:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None
    return Path(spec.origin).resolve() if spec and spec.origin else None


def _import_privately(path: Path) -> ModuleType:
    """Returns the module of a file whose name is taken by a module that is already loaded, or has a dot in it."""
    name = f"_rotconform_target_{path.stem}"
    if getattr(sys.modules.get(name), "__file__", None) != str(path):
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        assert spec.loader is not None
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


@functools.cache
def is_installed(origin: str) -> bool:
    """True if it is in any folder of installed packages: this environment's, the system's or the user's."""
    path = Path(origin)
    if {"site-packages", "dist-packages"}.intersection(path.parts):
        return True
    return any(path.is_relative_to(sysconfig.get_path(kind)) for kind in ("purelib", "platlib"))
