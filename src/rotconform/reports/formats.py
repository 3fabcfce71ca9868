"""The files that a report can be written as."""

import importlib
import os
import re
from collections.abc import Callable, Mapping
from typing import TypeAlias

from ..basics.errors import GradingError
from ..basics.files import check_writable, is_null_device, is_stream, opening_of, send
from ..forms.conventions import Setup
from ..results.report import Report

# Gives the text of a setup's listing in a language. The printer is handed in, so that no report imports it.
ListingSource: TypeAlias = Callable[[Setup, str], str]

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
# How each release has begun a file of each format. The suite's JUnit file is pytest's, so it may be anyone's.
_OPENINGS = {
    "json": r'\{\s*"format":\s*\d+,\s*"run":',
    "markdown": r"# rotconform: ",
    "html": r"(?is)<!doctype html>.*<title>rotconform: ",
    "junit": r"(<\?xml[^>]*>\s*)?<testsuites?\b",
    "badge": r'<svg [^>]*aria-label="rotconform: ',
    "sarif": r'(?s)\{.*"driver":\s*\{\s*"name":\s*"rotconform"',
}


def render(report: Report, format: str, listing: ListingSource) -> str:
    """Returns the report in a format. Only the HTML holds listings."""
    if format not in FORMATS:
        raise GradingError(f"The format must be one of {', '.join(FORMATS)}, not {format!r}.")
    write = getattr(importlib.import_module(_MODULES[format], __package__), f"to_{format}")
    return str(write(report, listing) if format == "html" else write(report))


def check_paths(
    paths: Mapping[str, str], *, sparing: list[str | None], openings: Mapping[str, str] = _OPENINGS
) -> None:
    """Raises GradingError, before the work starts, if a file can't be written or would replace what it mustn't.

    `sparing` are the files that the run reads. Any other is replaced only if it is empty, or begins as its format does.
    """
    taken = {os.path.realpath(path) for path in sparing if path}
    for format, path in paths.items():
        if is_null_device(path):
            continue
        if not is_stream(path):
            check_writable(path)
        place = path if is_stream(path) else os.path.realpath(path)
        if place in taken and not place.startswith("/dev/"):
            raise GradingError(f"--{format} would write over {path}, which this run also uses.")
        taken.add(place)
        opening = "" if is_stream(path) else opening_of(path)
        if opening and not re.match(openings[format], opening):
            raise GradingError(
                f"--{format} would write over {path}, which isn't a file that --{format} wrote. "
                "Name another file, or delete that one first."
            )


def write_all(report: Report, paths: Mapping[str, str], listing: ListingSource) -> None:
    """One that can't be written doesn't keep the others from it."""
    errors = []
    for format, path in paths.items():
        try:
            send(path, render(report, format, listing))
        except GradingError as error:
            errors.append(error)
    if errors:
        raise errors[0]
