"""The Python interface."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from .listings.listing import listing
from .options.options import parse_options
from .reports import formats
from .results.report import Report
from .runs.run import run, settings_for


def grade(
    target: str | Callable[..., Any] | ModuleType | None = None, *, update_baseline: bool = False, **options: Any
) -> Report:
    """Grades a function, or what `rotconform grade TARGET` would. Options are its flags, with underscores.

    A function object runs in this process, on one core, and pyproject.toml is not read for it. A string or a module
    runs in child processes. Raises GradingError where the command would exit with status 2 and no report.

    >>> import rotconform
    >>> report = rotconform.grade(rotconform.reference.exp, dim=2, effort="quick")
    >>> report.grade, report.passed
    ('A', True)
    """
    asked = parse_options({"target": target, **options})
    return run(asked, settings_for(asked), update_baseline=update_baseline)


def render(report: Report, format: str) -> str:
    """The report as "json", "markdown", "html", "junit" (XML), "sarif" or "badge" (SVG)."""
    return formats.render(report, format, listing)
