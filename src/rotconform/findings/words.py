"""A finding's sentences. They say only what `Claims` holds, and what was seen."""

import dataclasses
import itertools
import math

import numpy as np

from ..basics.precision import Array
from ..basics.text import rough
from ..forms.conventions import Setup
from ..operations.conditions import negative_zeros
from ..operations.registry import OPERATIONS
from ..results.extents import resolution
from ..results.model import Case, Window
from .claims import Claims
from .group import Group
from .locate import Bound
from .sampler import Gauge

_FAULTS = {
    "nan": "returns NaN or infinity",
    "exception": "raises an exception",
    "shape": "returns the wrong shape",
    "complex": "returns complex numbers",
    "mutation": "changes its input",
    "crash": "crashes",
    "hang": "hangs",
}
_ONLY = {
    "single": "on single calls only",
    "batched": "in batches only",
    "company": "depending on what else is in the batch",
}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_NAMED = 3


def headline(setup: Setup, group: Group, claims: Claims, worst: Case, rows: Array) -> str:
    """What is wrong, and where. `rows` are its failing cases."""
    what = _symptom(setup, claims, worst, located=group.location is not None)
    if group.nature == "negative-zero":
        always = _labels(setup, np.asarray(negative_zeros(rows).all(axis=0)))
        which = f"where {always} is" if always else "that hold a"
        return f"{what} on some inputs {which} −0.0, and passes the same with 0.0"
    if group.nature == "history":
        return f"{what} after certain other calls: its answer depends on the calls before"
    if group.nature == "fleeting":
        return f"{what} now and then: the same input passed when it was tried again"
    if group.location:
        first, *others = group.location.bounds
        first = dataclasses.replace(first, open=(True, first.open[1])) if claims.all_the_way else first
        places = " and ".join(_where(setup, bound) for bound in (first, *others))
        clauses = [
            f"{what} {places}" if claims.dependable else f"{what} on some inputs {places.replace('for ', 'with ', 1)}"
        ]
    else:
        clauses = [f"{what} {_seen(setup, group.seen[0], len(np.unique(rows, axis=0)))}"]
    if claims.sign:
        clauses.append(_which_sign(claims))
    return ", ".join([*clauses, *([_ONLY[claims.only]] if claims.only else [])])


def detail(setup: Setup, group: Group, claims: Claims, worst: Case, rows: Array) -> str:
    sentences = []
    if group.location and (claims.jump or claims.power):
        first = group.location.bounds[0]
        # The unit grows with a length, as it does with θ in the small-angle check.
        sentences.append(
            _growth(first, claims, relative=worst.check == "small-angle" or bool(first.gauge.coordinate.bottom))
        )
    if claims.trivial_below_jump:
        sentences.append(f"Below that it {OPERATIONS[setup.operation].trivial}.")
    if group.location and claims.upper_part:
        start, there = claims.upper_part
        what = _symptom(setup, there, worst, located=True) if there.inverse else "fails"
        sentences.append(
            f"For {_distance(group.location.bounds[0].gauge)} > {rough(start)} it {what} {_which_sign(there)}."
        )
    if claims.sign:
        sentences.append(f"The other sign of the quaternion passes. {OPERATIONS[setup.operation].about_signs}".strip())
    if claims.direction:
        axes = OPERATIONS[setup.operation].axes
        sentences.append(f"The same angle passes {'about' if axes == 'axes' else 'for'} other {axes}.")
    if claims.isolated:
        tie = _common_tie(setup, rows)
        sentences.append(f"Inputs that differ very slightly pass{f', and in each that fails {tie}' if tie else ''}.")
    return " ".join(sentences)


def _which_sign(claims: Claims) -> str:
    return f"only when {claims.which_sign.symbol}" if claims.which_sign else "for only one of q and −q"


def _symptom(setup: Setup, claims: Claims, worst: Case, *, located: bool) -> str:
    operation = OPERATIONS[setup.operation]
    if worst.ratio is None:
        nan = worst.check == "nan" and worst.answer
        part = operation.not_finite_in(setup, np.array(worst.answer, dtype=float)) if nan else ""
        return _FAULTS[worst.check] + part + ("" if claims.kind == worst.check or not located else ", or loses digits,")
    if claims.trivial:
        return operation.trivial
    if claims.inverse:
        return "gives the transpose of the right answer" if not operation.by_residual else "turns the opposite way"
    lost, digits = round(math.log10(max(worst.ratio, 1))), setup.precision.digits
    loss = f"loses up to {min(lost, digits)} of {digits} digits"
    return operation.symptoms.get(worst.check, "{loss}").format(loss=loss, ratio=rough(worst.ratio))


def _distance(gauge: Gauge) -> str:
    symbol, quarters = gauge.coordinate.symbol, gauge.centre / (math.pi / 2)
    if not gauge.centre:
        return symbol
    if not math.isclose(quarters, round(quarters)):
        return f"|{symbol} − {gauge.centre:g}|"
    count, unit = (round(quarters), "π/2") if round(quarters) % 2 else (round(quarters / 2), "π")
    return f"|{symbol} − {count if count > 1 else ''}{unit}|"


def _where(setup: Setup, bound: Bound) -> str:
    gauge, name = bound.gauge, _distance(bound.gauge)
    exactly = bound.high <= resolution(setup, gauge.coordinate.name, gauge.centre)
    if words := gauge.coordinate.direction:
        nearly = "" if exactly else f"within {rough(bound.high)} of those "
        return words.format(nearly).replace("for axes", f"for {OPERATIONS[setup.operation].axes}")
    if gauge.coordinate.condition:
        return gauge.coordinate.condition
    if exactly:
        return f"where {name} is 0" + (", to rounding" if bound.high or gauge.centre else "")
    from_zero = bound.open[0] or bound.low <= resolution(setup, gauge.coordinate.name, gauge.centre)
    if from_zero and bound.open[1]:
        return f"for every {name} tried"
    if from_zero or bound.open[1]:
        return f"for {name} < {rough(bound.high)}" if from_zero else f"for {name} > {rough(bound.low)}"
    return f"for {name} {_interval(bound.low, bound.high)}"


def _interval(low: float, high: float) -> str:
    if low > (1 - 1e-6) * high:
        return (
            f"within {rough((high - low) / 2)} of {rough((high + low) / 2, 10)}"
            if low < high
            else f"at {rough(high, 6)}"
        )
    # Enough digits to tell the edges apart.
    digits = 2 + round(-math.log10(1 - low / high))
    return f"in [{rough(low, digits)}, {rough(high, digits)}]"


def _seen(setup: Setup, window: Window, count: int) -> str:
    name = _distance(Gauge(OPERATIONS[setup.operation].coordinate(setup, window.quantity), window.centre))
    low, high = rough(window.low, 3), rough(window.high, 3)
    inputs = "on some inputs" if count > 1 else "on an input"
    return f"{inputs} with {name} = {low}" if low == high else f"{inputs}, seen with {name} from {low} to {high}"


def _growth(bound: Bound, claims: Claims, *, relative: bool) -> str:
    name, error, jump = _distance(bound.gauge), "relative error" if relative else "error", claims.jump
    changes = []
    if claims.power:
        size = abs(claims.power)
        power = (f"({name})" if " " in name and name[0] != "|" else name) + (
            str(size).translate(_SUPERSCRIPTS) if size > 1 else ""
        )
        changes.append(f"grows as {'1/' if claims.power < 0 else ''}{name if claims.power == 1 else power}")
    if jump:
        digits = 2 + (round(-math.log10(max(1 - bound.low / bound.high, 1e-12))) if bound.high else 0)
        place = rough(jump.place, digits) if name.startswith("th") else f"{name} = {rough(jump.place, digits)}"
        where = f"at {place}" if jump.everywhere else f"at {place} along the worst input's axis"
        changes.append(f"{'drops' if jump.falls else 'jumps'} {where}")
    advice = {
        "series": ": look for a series with that threshold",
        "shortcut": ": look for a shortcut with that threshold",
        "cancellation": ": look for cancellation",
        None: "",
    }[claims.cause]
    return f"The {error} {' and '.join(changes)}{advice}."


def _labels(setup: Setup, chosen: Array) -> str:
    labels = list(itertools.compress(_all_labels(setup), chosen))
    return " and ".join(labels) if len(labels) <= _MOST_NAMED else ""


def _all_labels(setup: Setup) -> list[str]:
    operation = OPERATIONS[setup.operation]
    named = zip(operation.arguments(setup), operation.inputs(setup), strict=True)
    return [label for symbol, form in named for label in form.labels(symbol)]


def _common_tie(setup: Setup, rows: Array) -> str:
    """Two numbers that are equally large in every row, and not in an ordinary one."""
    operation = OPERATIONS[setup.operation]
    ordinary = np.abs(operation.encode(setup, operation.ordinary(setup, np.ones(1)))[0])
    sizes, labels = np.abs(rows), _all_labels(setup)
    for i, j in itertools.combinations(range(len(labels)) if len(labels) <= 16 else (), 2):
        if ordinary[i] != ordinary[j] and (sizes[:, i] == sizes[:, j]).all() and sizes[:, i].all():
            return f"{labels[i]} and {labels[j]} are exactly as large as each other"
    return ""
