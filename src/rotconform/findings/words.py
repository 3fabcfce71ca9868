"""A finding's sentences. They are made from its fields alone, so a test of the fields is a test of the text."""

import math
import re

import numpy as np

from ..basics.grades import conforms
from ..basics.text import exact, rough
from ..forms.conventions import Setup
from ..operations.coordinates import NEGATIVE_ZERO
from ..operations.derivatives import NOUNS
from ..operations.places import THETA, Gauge, as_seen_along, place_named
from ..operations.registry import OPERATIONS, regimes_of
from ..regimes.everyday import INTEGER_ARRAYS, LOSS_SCALING
from ..regimes.regime import CORE_THETA
from ..results.finding import Finding, Window, lies_in, resolution, size_text
from ..results.rotations import answered_matrix
from .fresh import GENERIC_ANGLES
from .pool import STEP

_FAULTS = {
    "nan": "returns NaN or infinity",
    "exception": "raises an exception",
    "shape": "returns the wrong shape",
    "complex": "returns complex numbers",
    "mutation": "changes its input",
    "crash": "crashes",
    "hang": "hangs",
}
# Two windows whose edges are within this share of each other are told as one.
_SAME_WITHIN = 0.3
# A window stands for a whole finding if no case was seen further beyond it than this factor.
_BEYOND = 3.0
# A window that comes this near to the end of its coordinate has no edge there.
_OPEN_FROM = 0.98


def headline(finding: Finding, setup: Setup, *, repeats: bool) -> str:
    """How bad it is, and where. It `repeats` unless no way was found to make it fail again."""
    if not repeats:
        return f"{_harm(finding, setup)} now and then: the same input passed when it was tried again"
    clauses = [f"{_harm(finding, setup)} {_where(finding, setup)}".strip()]
    clauses += [_condition(finding, setup, name) for name in finding.conditions]
    return ", ".join(filter(None, [*clauses, _calls(finding), _extended_inputs(finding, setup)]))


def _extended_inputs(finding: Finding, setup: Setup) -> str:
    """Returns what makes its inputs extended, such as a huge θ, which its size means nothing without."""
    if finding.core or finding.place == "huge" or finding.regimes == [INTEGER_ARRAYS]:
        return ""
    regimes = (regime for regime in regimes_of(setup) if regime.name in finding.regimes)
    return "given " + ", or ".join(regime.about.partition(";")[0] for regime in regimes)


def detail(finding: Finding, setup: Setup) -> str:
    operation = OPERATIONS[setup.operation]
    sentences = [_reach(finding, setup)]
    if "sign" in finding.depends_on:
        sentences += [
            "The other sign of the quaternion passes.",
            operation.wording.about_signs if finding.error and not setup.conventions.any_branch else "",
        ]
    if finding.check == finding.shown.check == "branch":
        sentences.append("It stands for the right rotation. If any branch will do, --any-branch declares that.")
    if "direction" in finding.depends_on:
        others = "about other axes" if operation.wording.axes == "axes" else f"for other {operation.wording.axes}"
        sentences.append(f"The same angle passes {others}.")
    if not finding.core and finding.harm == "wrong" and finding.grade != "F":
        sentences.append("Rounding explains large errors on such inputs, so its letter is milder than its size.")
    if len(finding.regimes) == 1 and not finding.reach and finding.core:
        regimes = (regime for regime in regimes_of(setup) if regime.name in finding.regimes)
        sentences += [f"It was seen in the regime {regime.name}: {regime.about}." for regime in regimes]
    return " ".join(filter(None, sentences))


def _harm(finding: Finding, setup: Setup) -> str:
    operation = OPERATIONS[setup.operation]
    if finding.check == "nan" and finding.worst.answer:
        value = answered_matrix(finding.worst, setup)
        if operation.order and np.isfinite(value).all():
            return f"its {NOUNS[operation.order]} is NaN or infinite"
        return _FAULTS["nan"] + operation.wording.not_finite_in(value)
    if finding.check in _FAULTS:
        return _FAULTS[finding.check]
    template = operation.check(finding.check).words
    # A finding's cases may fail different checks. What it says of them all must be true of its example.
    if "{size}" not in template and finding.shown.check != finding.check and not conforms(finding.grade):
        template = "{harm}"
    digits = setup.precision.digits
    lost = min(digits, round(math.log10(max(finding.worst.ratio or 1, 1))))
    return template.format(harm=finding.harm, size=size_text(finding), lost=lost, digits=digits)


def _where(finding: Finding, setup: Setup) -> str:
    if finding.check == "mutation" or finding.shown.before:
        return ""
    if finding.regimes == [INTEGER_ARRAYS] and finding.place is None:
        return "on arrays of integers"
    if finding.regimes == [LOSS_SCALING]:
        return f"when the incoming gradient is {setup.precision.loss_scale:,.0f}"
    some = "" if _is_common(finding) else "on some inputs"
    window = _window_of_the_worst(finding, setup)
    if place := place_named(setup, finding.place or ""):
        seen = finding.extent[0]
        place = as_seen_along(place, seen.quantity)
        if seen.high <= resolution(setup, seen.quantity, seen.centre):
            is_one_input = finding.place == "zero" and finding.shown.arguments == finding.worst.arguments
            return place.at if is_one_input else f"{some} {place.at}".strip()
        is_flat = window and _are_alike(window, finding.reach[-1].window)
        return f"{place.near}, for {_bounds(window, setup)}" if window and is_flat else f"{some} {place.near}".strip()
    if finding.reach and _is_generic(finding.reach[-1].window):
        return "on ordinary inputs"
    if window and _is_most_of(finding.reach[-1].window, finding.extent[0]):
        return f"for {_bounds(window, setup)}"
    # It has a profile only if fresh inputs failed there too. Where else its cases were seen may be chance.
    seen = finding.extent[0]
    is_narrowed = finding.profile and seen.low < seen.high and not _is_generic(seen)
    return f"on some inputs with {_bounds(seen, setup)}" if is_narrowed else "on some inputs"


def _window_of_the_worst(finding: Finding, setup: Setup) -> Window | None:
    """The first window, if its errors are like the largest and the example lies in it."""
    if _is_common(finding) and lies_in(finding.shown, setup, [finding.reach[0].window]):
        return finding.reach[0].window
    return None


def _is_common(finding: Finding) -> bool:
    """Whether fresh inputs showed errors like its largest."""
    if not finding.reach:
        return False
    return conforms(finding.grade) or (finding.reach[0].error or 1) * STEP >= (finding.error or 1)


def _is_generic(window: Window) -> bool:
    low, high = GENERIC_ANGLES
    return Gauge(window.quantity, window.centre) == THETA and window.low <= low and window.high >= high


def _is_most_of(window: Window, extent: Window) -> bool:
    return extent.low >= window.low / _BEYOND and extent.high <= window.high * _BEYOND


def _are_alike(first: Window, second: Window) -> bool:
    pairs = [(first.low, second.low), (first.high, second.high)]
    return all(math.isclose(one, other, rel_tol=_SAME_WITHIN) for one, other in pairs)


def _condition(finding: Finding, setup: Setup, name: str) -> str:
    if name == NEGATIVE_ZERO.name:
        return "when the input holds a −0.0"
    place = place_named(setup, finding.place or "")
    if place:
        for side in place.sides:
            if side.condition == name and side.words:
                return side.words
    coordinate = OPERATIONS[setup.operation].coordinate(setup, name)
    return coordinate.condition or f"when {coordinate.symbol}"


def _calls(finding: Finding) -> str:
    case = finding.shown
    if "history" in finding.depends_on:
        return "depending on the calls before"
    if "batch" not in finding.depends_on:
        return ""
    if case.before:
        return "depending on what comes before it in the batch"
    if case.beside and case.beside != case.arguments and not case.batch_length:
        return "depending on what else is in the batch"
    if case.batch_length:
        return f"in a batch of {case.batch_length} copies"
    return "in batches only" if case.batched else "on single calls only"


def _reach(finding: Finding, setup: Setup) -> str:
    """Each size with its own window, so that the largest error is never joined to the widest window."""
    if not finding.reach or OPERATIONS[setup.operation].coordinate(setup, finding.reach[0].window.quantity).discrete:
        return ""
    *steps, last = finding.reach
    is_told = _bounds(last.window, setup) in _where(finding, setup) or not last.window.high
    if is_told and not steps:
        return ""
    if last.error is None:
        return f"Most inputs with {_bounds(last.window, setup)} do."
    sizes = [(f"{step.error:g}".replace("e-0", "e-").replace("0.0001", "1e-4"), step.window) for step in steps]
    told: list[tuple[str, Window]] = []
    for size, window in [*sizes, ("the limit", last.window)]:
        if not told or not _are_alike(told[-1][1], window):
            told.append((size, window))
    clauses = [f"above {size} for {_bounds(window, setup)}" for size, window in told]
    return f"On most inputs the error is {'; '.join(clauses)}."


def _distance(window: Window, setup: Setup) -> str:
    symbol = OPERATIONS[setup.operation].coordinate(setup, window.quantity).symbol
    quarters = window.centre / (math.pi / 2)
    if not window.centre:
        return re.sub("^the ", "a ", symbol)
    if not math.isclose(quarters, round(quarters)):
        return f"|{symbol} − {window.centre:g}|"
    count, unit = (round(quarters), "π/2") if round(quarters) % 2 else (round(quarters / 2), "π")
    return f"|{symbol} − {count if count > 1 else ''}{unit}|"


def _bounds(window: Window, setup: Setup) -> str:
    name = _distance(window, setup)
    top = OPERATIONS[setup.operation].coordinate(setup, window.quantity).top
    is_open_above = not window.centre and window.high >= _OPEN_FROM * top
    if window.high <= resolution(setup, window.quantity, window.centre):
        return f"{name} = 0"
    if window.low <= resolution(setup, window.quantity, window.centre):
        return f"any {name}" if is_open_above else f"{name} < {rough(window.high)}"
    if is_open_above and window.quantity == THETA.quantity and top == CORE_THETA >= window.high:
        # θ itself has no end, and nothing is known of it beyond the search's.
        return f"{name} from {rough(window.low)} to {CORE_THETA:g}"
    if is_open_above:
        return f"{name} > {rough(window.low)}"
    if window.low == window.high:
        return f"{name} = {exact(window.high)}"
    # Enough digits to tell the edges apart.
    digits = 2 + round(-math.log10(1 - window.low / window.high))
    return f"{name} from {rough(window.low, digits)} to {rough(window.high, digits)}"
