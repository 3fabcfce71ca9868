"""What a baseline's release could grade, so that an upgrade alone never fails the gate.

A result with no entry gates if it is new in the user's code. If only a newer release can grade it, it is told.
"""

import os
from pathlib import Path, PureWindowsPath
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace

from ..forms.conventions import Setup, is_of_edition_2
from ..operations.registry import DIMS_IN_EDITION_2, OPERATIONS
from ..regimes import EDITIONS
from ..results.report import Ungraded
from .entry import EDITION_OF_OLD_FORMATS

# Up to edition 2, no higher dimension was graded unless it was asked for.
LARGEST_USUAL_DIM = 4
_EDITION_OF_RARE_FORMS = 4


class Coverage(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What a baseline's release could grade of one target: a module, a function, a command or a name."""

    target: str
    edition: Annotated[int, Meta(ge=1)]
    # The lowest and highest dimension of each operation.
    operations: dict[str, tuple[int, int]]
    # Functions that couldn't be graded because they are broken, and are accepted as such.
    ungraded: list[str] = []
    # Every name that the scan saw, by its module. Null where that isn't known.
    names: dict[str, list[str]] | None = None
    # The same, as a file of format 4 holds them: whole references, in buckets.
    seen: dict[str, list[str]] | None = None

    def with_names(self) -> "Coverage":
        """Returns it as it is worked with, whichever way its file held the names."""
        if self.seen is None:
            return self
        return replace(self, names=by_module([name for bucket in self.seen.values() for name in bucket]), seen=None)

    @property
    def references(self) -> list[str]:
        return [f"{module}:{name}" for module, names in (self.names or {}).items() for name in names]

    def could_grade(self, setup: Setup, *, dim_was_asked: bool) -> bool:
        lowest, highest = self.operations.get(setup.operation, (0, 0))
        is_of_old = is_of_edition_2(setup) and (setup.dim <= LARGEST_USUAL_DIM or dim_was_asked)
        needed = EDITION_OF_OLD_FORMATS if is_of_old else EDITION_OF_OLD_FORMATS + 1
        if setup.conventions.rare_forms:
            needed = _EDITION_OF_RARE_FORMS
        return lowest <= setup.dim <= highest and needed <= self.edition

    def is_new(self, function: str, folder: str | None) -> bool:
        """Whether it is known not to have been there."""
        where, _, name = function.rpartition(":")
        if self.names is None:
            return False
        return not any(name in names and is_one_module(where, module, folder) for module, names in self.names.items())

    def accepts(self, ungraded: str, folder: str | None) -> bool:
        """Whether a function that can't be graded is known as such."""
        where, _, name = ungraded.rpartition(":")
        known = (one.rpartition(":") for one in self.ungraded)
        return any(name == other and is_one_module(where, module, folder) for module, _, other in known)

    def may_have_missed(self, ungraded: Ungraded, folder: str | None) -> bool:
        """Whether a function that can't be graded may have been so all along, with no word from that release."""
        if self.edition <= EDITION_OF_OLD_FORMATS:
            return True
        is_old = self.edition < EDITIONS[0]
        return is_old and ungraded.outcome == "broken" and not self.is_new(ungraded.function, folder)


def of_old_formats(target: str) -> Coverage:
    return Coverage(target=target, edition=EDITION_OF_OLD_FORMATS, operations=DIMS_IN_EDITION_2)


def of_this_release(target: str, seen: list[str] | None, ungraded: list[str]) -> Coverage:
    """`seen` is None for what isn't a module."""
    operations = {name: (operation.dims[0], operation.dims[-1]) for name, operation in OPERATIONS.items()}
    names = None if seen is None else by_module(seen)
    return Coverage(target=target, edition=EDITIONS[0], operations=operations, ungraded=sorted(ungraded), names=names)


def by_module(references: list[str]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for reference in sorted(set(references)):
        where, _, name = reference.rpartition(":")
        names.setdefault(where, []).append(name)
    return names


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
