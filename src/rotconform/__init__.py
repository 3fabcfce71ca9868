"""rotconform grades rotation code against high-precision oracles.

The public interface is what this module names, and the modules `reference`, `oracles`, `strategies` and `testing`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .basics.errors import GradingError
from .basics.version import VERSION

if TYPE_CHECKING:
    from .api import grade, render
    from .results.report import Report
    from .results.storage import load_report

__version__ = VERSION
__all__ = ["GradingError", "Report", "grade", "load_report", "render"]

_HOMES = {"grade": ".api", "Report": ".results.report", "load_report": ".results.storage", "render": ".api"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `rotconform.reference` and every child process import NumPy alone.
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name], __name__), name)
    if name in ("oracles", "reference", "strategies", "testing"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
