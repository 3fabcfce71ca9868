"""Limits that a function's own documents state. A finding within one is marked, and is kept out of the headline."""

import math
import re
from collections.abc import Iterable

from msgspec.structs import replace

from ..basics.errors import GradingError, did_you_mean
from ..operations.places import NAMES, place_named
from .finding import Finding
from .result import Documented, Result

ANYWHERE = "anywhere"
_DECLARATION = re.compile(r"\s*(?P<place>[\w-]+)(?:\s+up to\s+(?P<error>[^\s:]+))?\s*:\s*(?P<where>\S.*)", re.DOTALL)


def parse_documented(text: str, label: str = "documented") -> Documented:
    """Reads `PLACE: WHERE`, or `PLACE up to ERROR: WHERE`."""
    parts = _DECLARATION.fullmatch(text)
    if parts is None:
        example = "gimbal-lock up to 1e-3: the docstring of to_euler"
        raise GradingError(f"{label} must give a place and where it is documented, as in {example!r}, not {text!r}.")
    place = parts["place"]
    if place not in (*NAMES, ANYWHERE):
        raise GradingError(f"{label}: there is no place {place!r}.{did_you_mean(place, [*NAMES, ANYWHERE])}")
    error = None if parts["error"] is None else _error(parts["error"], label)
    if place == ANYWHERE and error is None:
        raise GradingError(f"{label}: {ANYWHERE!r} needs the largest error, as in '{ANYWHERE} up to 1e-6: ...'.")
    return Documented(None if place == ANYWHERE else place, error, parts["where"].strip().removesuffix("."))


def with_documented(result: Result) -> Result:
    """Marks its findings, and puts the marked ones after the others."""
    if not result.documented:
        return result
    findings = [replace(finding, documented=_where(finding, result, result.documented)) for finding in result.findings]
    return replace(result, findings=sorted(findings, key=lambda finding: finding.rank))


def _where(finding: Finding, result: Result, limits: Iterable[Documented]) -> str | None:
    whole_place = place_named(result.setup, finding.place or "")
    places = (None, finding.place, whole_place.name if whole_place else None)
    error = math.inf if finding.error is None else finding.error
    holding = (limit for limit in limits if limit.place in places and error <= (limit.error or math.inf))
    return next((limit.where for limit in holding), None)


def _error(text: str, label: str) -> float:
    try:
        error = float(text)
    except ValueError:
        error = math.nan
    if not 0 < error < math.inf:
        raise GradingError(f"{label}: the error must be a positive number, not {text!r}.")
    return error
