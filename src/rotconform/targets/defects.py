"""What an exception says of the code that raised it. This runs in the child process."""

import linecache
import os
import sys
import traceback
from pathlib import Path
from types import FrameType, ModuleType
from typing import Literal, NamedTuple

from ..basics.accidents import comes_from_a_raise
from ..basics.protocol import describe
from ..basics.references import module_of
from ..basics.text import plain
from .loading import home_folder, is_installed, missing_package

_LONGEST_CODE = 120


class RaisingLine(NamedTuple):
    file: str
    line: int
    function: str
    code: str


class Defect(NamedTuple):
    """An exception that no input can be the cause of."""

    cause: Literal["a bug", "a missing package", "a missing file"]
    # The exception in words, or the name of the package.
    text: str
    place: RaisingLine | None = None


def defect_of(error: BaseException, package: str) -> Defect | None:
    """Returns None if the input may be to blame. `package` is the function's own."""
    if absent := missing_package(error, package):
        return Defect("a missing package", absent)
    if any(isinstance(one, OSError) for one in (error, error.__cause__, error.__context__)):
        return Defect("a missing file", describe(error))
    # An unbound local is often the end of a chain of `if`s that no shape fitted.
    is_unknown_name = isinstance(error, NameError) and not isinstance(error, UnboundLocalError)
    is_of_a_module = isinstance(error, AttributeError) and isinstance(error.obj, ModuleType)
    if not (is_unknown_name or is_of_a_module or isinstance(error, ImportError)):
        return None
    place = _place_of(error, package)
    is_a_slip_in_a_refusal = place is not None and place.code.startswith("raise ") and not comes_from_a_raise(error)
    return None if is_a_slip_in_a_refusal else Defect("a bug", describe(error), place)


def is_unplanned(error: BaseException, package: str) -> bool:
    """True if it passed through the function's own Python code, and comes from no `raise` there."""
    own = [_is_own(frame, package) for frame, _ in traceback.walk_tb(error.__traceback__)]
    return any(own) and not (own[-1] and comes_from_a_raise(error))


def package_of(function: object) -> str:
    return str(getattr(function, "__module__", None) or "").partition(".")[0]


def _is_own(frame: FrameType, package: str) -> bool:
    """True for a frame of that package, or of any other file of a project that isn't installed."""
    top = str(frame.f_globals.get("__name__", "")).partition(".")[0]
    if top == package:
        return True
    if top == "rotconform" or top in sys.stdlib_module_names:
        return False
    path = frame.f_code.co_filename
    return os.path.isabs(path) and not is_installed(path)


def _place_of(error: BaseException, package: str) -> RaisingLine | None:
    own = [(frame, line) for frame, line in traceback.walk_tb(error.__traceback__) if _is_own(frame, package)]
    if not own:
        return None
    frame, line = own[-1]
    path = Path(frame.f_code.co_filename).resolve()
    project = home_folder().resolve()
    root = project if path.is_relative_to(project) and not is_installed(str(path)) else module_of(path)[0]
    code = plain(linecache.getline(frame.f_code.co_filename, line).strip(), _LONGEST_CODE)
    return RaisingLine(plain(path.relative_to(root).as_posix()), line or 1, frame.f_code.co_qualname, code)
