"""Which files are the target's own, and the text of an expression in them."""

import functools
import os
import site
import sys
import sysconfig
import tokenize
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from ..basics.references import module_of
from ..basics.text import plain
from ..targets.loading import home_folder

_LARGEST_FILE = 2 * 2**20
_LONGEST_CODE = 120
# A fault that shows in one of these was brought about by its caller.
_FRAMEWORKS = ("numpy", "torch", "jax")
_VENDORED = ("array_api_compat", "array_api_extra")


class CodeRange(NamedTuple):
    """Where an expression stands. Columns count bytes, as Python's own do."""

    path: str
    function: str
    line: int
    end_line: int
    column: int
    end_column: int | None

    def holds(self, inner: "CodeRange") -> bool:
        starts_first = (self.line, self.column) <= (inner.line, inner.column)
        ends_last = (inner.end_line, inner.end_column or 0) <= (self.end_line, self.end_column or 0)
        return self.path == inner.path and starts_first and ends_last


class OwnFiles:
    """The files of the target's package. For code that isn't installed, the other files of its project too."""

    def __init__(self, library: ModuleType) -> None:
        self.package = library.__name__.partition(".")[0]
        self._project = home_folder().resolve()
        self._known: dict[str, bool] = {}
        self._roots = _roots_of(library)
        self._ours = {getattr(module, "__file__", "") for name, module in list(sys.modules.items()) if _is_ours(name)}
        is_a_library = _is_ours(self.package) or self.package in _FRAMEWORKS or any(map(_is_installed, self._roots))
        self._projects = [] if is_a_library else [self._project, *(root.parent for root in self._roots)]

    def __contains__(self, path: object) -> bool:
        assert isinstance(path, str)
        if path not in self._known:
            self._known[path] = path.endswith(".py") and self._holds(path)
        return self._known[path]

    def name_of(self, path: str) -> str:
        """Relative to the project, or else to the folder that its package is imported from."""
        file = Path(path).resolve()
        roots = [*_installation_folders(), self._project, module_of(file)[0]]
        return plain(next(file.relative_to(root) for root in roots if file.is_relative_to(root)).as_posix())

    def _holds(self, path: str) -> bool:
        file = Path(path).resolve()
        if not file.is_file() or any(part in _VENDORED for part in file.parts):
            return False
        if any(file.is_relative_to(root) for root in self._roots):
            return True
        is_in_the_project = any(file.is_relative_to(root) for root in self._projects)
        return is_in_the_project and not _is_installed(file) and path not in self._ours


@functools.cache
def text_of(path: str) -> str:
    """Empty if it can't be read, or is too large to be worth parsing."""
    try:
        if os.path.getsize(path) > _LARGEST_FILE:
            return ""
        with tokenize.open(path) as file:
            return file.read()
    except (OSError, SyntaxError, ValueError):
        return ""


def code_at(span: CodeRange) -> str:
    """The expression, on one line."""
    lines = [line.encode() for line in text_of(span.path).split("\n")[span.line - 1 : span.end_line]]
    if not lines:
        return ""
    lines[-1] = lines[-1][: span.end_column]
    lines[0] = lines[0][span.column :]
    words = [line.decode(errors="replace").strip().removesuffix("\\").strip() for line in lines]
    return plain(" ".join(filter(None, words)), _LONGEST_CODE)


def _roots_of(library: ModuleType) -> list[Path]:
    """The folders of its whole package, or its one file. Of our own package, only the graded listing is a library."""
    package = library.__name__.partition(".")[0]
    if package in _FRAMEWORKS or package in sys.stdlib_module_names:
        return []
    top = library if _is_ours(package) else sys.modules.get(package, library)
    places = [*vars(top).get("__path__", []), getattr(library, "__file__", None)]
    return [Path(place).resolve() for place in places if place]


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "rotconform"


def _is_installed(path: Path) -> bool:
    return any(path.is_relative_to(folder) for folder in _installation_folders())


@functools.cache
def _installation_folders() -> list[Path]:
    """The deepest first, since site-packages lies inside the standard library's folder."""
    names = {sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")} | {site.getusersitepackages()}
    names |= {place for place in sys.path if Path(place).name in ("site-packages", "dist-packages")}
    return sorted((Path(name).resolve() for name in names), key=lambda folder: -len(folder.parts))
