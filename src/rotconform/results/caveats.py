"""What excuses or limits a grade. Each caveat is a few words on the result's row, for an A too.

A function's own documents may state limits too. A finding within one is marked, and is kept out of the headline.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from msgspec.structs import replace

from ..basics.errors import GradingError, did_you_mean
from ..forms.conventions import CONVENTIONS, Setup
from ..forms.planes import PlanesForm
from ..forms.rotations import AsHomogeneous
from ..operations.derivatives import name_of_derivative
from ..operations.places import NAMES, place_named
from ..operations.registry import OPERATIONS
from .finding import Finding
from .result import Documented, Result, Spec

ANYWHERE = "anywhere"
NO_DERIVATIVES = "its derivatives weren't graded"
_DECLARATION = re.compile(r"\s*(?P<place>[\w-]+)(?:\s+up to\s+(?P<error>[^\s:]+))?\s*:\s*(?P<where>\S.*)", re.DOTALL)


class Caveat(NamedTuple):
    words: str
    # The whole story, for the result's notes. It is empty where the words say it all.
    note: str = ""


# A plain note, or one whose gist belongs on the row too.
Remark: TypeAlias = str | Caveat

NO_TRANSLATION = Caveat(
    "the translation wasn't graded",
    "Only the rotation inside its matrices is graded. If they are poses, the translation wasn't graded.",
)


def notes_of(remarks: Iterable[Remark]) -> list[str]:
    return _each_once([remark if isinstance(remark, str) else remark.note for remark in remarks])


def caveats_of(remarks: Iterable[Remark]) -> list[str]:
    return _each_once([remark.words for remark in remarks if isinstance(remark, Caveat)])


def of_conventions(setup: Setup) -> Iterator[Caveat]:
    """Yields the caveats that follow from a setup alone."""
    conventions = setup.conventions
    operation = OPERATIONS[setup.operation]
    for name, convention in CONVENTIONS.items():
        if convention.caveat and getattr(conventions, name):
            yield Caveat(f"{convention.caveat} (--{name.replace('_', '-')})")
    if conventions.max_angle:
        yield Caveat(f"only θ up to {conventions.max_angle:g} (--max-angle)")
    if setup.precision.is_narrow:
        passing = setup.limit * setup.precision.epsilon
        yield Caveat(
            f"an error of {passing:.2g}, or {math.degrees(passing):.2g}°, passes",
            f"In {setup.dtype} the limit is a ratio of {setup.limit:g}, and there is no C. The extended regimes, the "
            "other ways of calling and round trips are tried only in wider types.",
        )
    taken = operation.inputs(setup)
    given = operation.outputs(setup)
    for form in (*taken, *given):
        if isinstance(form, PlanesForm):
            yield from (Caveat(words, f"In its layout of planes, {words}.") for words in form.unlike_the_paper())
    could_be_of_poses = "pose" in operation.open_conventions or isinstance(given[0], AsHomogeneous)
    if isinstance(taken[0], AsHomogeneous) and could_be_of_poses:
        yield NO_TRANSLATION


def of_derivatives(spec: Spec, others: Sequence[Spec], remarks: Iterable[Remark]) -> Iterator[Caveat]:
    """Yields a caveat for code in PyTorch or JAX, unless one of the `others` grades its derivatives."""
    operation = OPERATIONS[spec.operation]
    has_none = spec.conventions.framework == "numpy" or operation.order or operation.is_random
    if has_none or NO_DERIVATIVES in caveats_of(remarks):
        return
    name = name_of_derivative(spec.operation, 1)
    if name not in OPERATIONS or OPERATIONS[name].objection(replace(spec.setup, operation=name)):
        yield Caveat(NO_DERIVATIVES)
    elif not any(
        one.group == (spec.target.name, name, spec.dim, spec.dtype) and one.form == spec.form for one in others
    ):
        yield Caveat(NO_DERIVATIVES, f"Its derivatives weren't graded. --derivatives 1 or --op {name} does that.")


def _each_once(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))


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
    # To exclude a place says that there is no usable answer there, and nothing of lost digits around it.
    is_excluded = finding.harm != "imprecise"
    holding = (one for one in limits if one.place in places and (error <= one.error if one.error else is_excluded))
    return next((limit.where for limit in holding), None)


def _error(text: str, label: str) -> float:
    try:
        error = float(text)
    except ValueError:
        error = math.nan
    if not 0 < error < math.inf:
        raise GradingError(f"{label}: the error must be a positive number, not {text!r}.")
    return error
