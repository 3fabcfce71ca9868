"""Whether two spellings name one module, as a file or by its dotted name. It imports nothing, so it still
answers for a function that has been deleted."""

import os
from pathlib import Path, PureWindowsPath


def is_within(where: str, module: str, folder: str | None) -> bool:
    """Whether `where` is that module, or one of its submodules. `folder` is where the project's modules are."""
    if _is_a_file(where) and _is_a_file(module):
        inner, outer = _path(where, folder), _path(module, folder)
        return inner == outer or (outer.name == "__init__.py" and inner.is_relative_to(outer.parent))
    inner_names, outer_names = _names(where, folder), _names(module, folder)
    return any(inner[: len(outer)] == outer for inner in inner_names for outer in outer_names)


def is_one_module(first: str, second: str, folder: str | None) -> bool:
    return is_within(first, second, folder) and is_within(second, first, folder)


def _is_a_file(spelling: str) -> bool:
    return spelling.endswith(".py")


def _path(spelling: str, folder: str | None) -> Path:
    # A baseline may have been written on Windows.
    return Path(os.path.realpath(Path(folder or ".", PureWindowsPath(spelling).as_posix())))


def _names(spelling: str, folder: str | None) -> list[tuple[str, ...]]:
    """The dotted names that it may be imported by, in parts."""
    if not _is_a_file(spelling):
        return [tuple(spelling.split("."))]
    path = _path(spelling, folder)
    module = path.parent if path.stem == "__init__" else path.with_suffix("")
    names = []
    for root in module.parents:
        name = module.relative_to(root).parts
        # A file in a package goes by the package's name. And the project's own module of that name comes first.
        if not (root / "__init__.py").exists() and not _is_taken(name[0], root, folder):
            names.append(name)
    return names


def _is_taken(top: str, root: Path, folder: str | None) -> bool:
    here = _path(".", folder)
    return root != here and ((here / f"{top}.py").exists() or (here / top / "__init__.py").exists())
