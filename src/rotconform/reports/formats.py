"""The files that a report can be written as."""

import importlib
import os
from collections.abc import Mapping

from ..basics.errors import GradingError
from ..basics.files import check_writable, is_stream, send
from ..results.model import Report

# Each is imported when it is used, so that a plain run doesn't wait for a template engine.
_MODULES = {
    "json": "..results.storage",
    "markdown": ".markdown",
    "html": ".html",
    "junit": ".junit",
    "badge": ".badge",
    "sarif": ".sarif",
}
FORMATS = tuple(_MODULES)


def render(report: Report, format: str) -> str:
    """The report as "json", "markdown", "html", "junit" (XML), "sarif" or "badge" (SVG)."""
    if format not in FORMATS:
        raise GradingError(f"The format must be one of {', '.join(FORMATS)}, not {format!r}.")
    return str(getattr(importlib.import_module(_MODULES[format], __package__), f"to_{format}")(report))


def check_paths(paths: Mapping[str, str], *, sparing: list[str | None]) -> None:
    """Before the work starts. `sparing` are the files that the run reads, which a report must not replace."""
    taken = {os.path.realpath(path) for path in sparing if path}
    for format, path in paths.items():
        if not is_stream(path):
            check_writable(path)
        place = path if is_stream(path) else os.path.realpath(path)
        if place in taken and not place.startswith("/dev/"):
            raise GradingError(f"--{format} would write over {path}, which this run also uses.")
        taken.add(place)


def write_all(report: Report, paths: Mapping[str, str]) -> None:
    """One that can't be written doesn't keep the others from it."""
    errors = []
    for format, path in paths.items():
        try:
            send(path, render(report, format))
        except GradingError as error:
            errors.append(error)
    if errors:
        raise errors[0]
