"""From the record of one failing call to the experiments that are worth making."""

import functools
import itertools
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .files import CodeRange
from .observers import ITSELF, Change, Spot, Step
from .rewriting import RECEIVER
from .values import as_array, floats_in, is_finite, is_truth

_TESTS_OF_TYPE = {"isinstance", "hasattr", "callable", "isscalar", "is_tensor", "is_floating_point", "iscomplexobj"}
_CLAMPS = {"clip", "clamp", "clamp_min", "clamp_max", "max", "min", "maximum", "minimum", "fmax", "fmin"}
_ROUNDINGS = {"round", "around"}
_WRAPS = {"fmod", "mod", "remainder"}
_SIGNS = {"sign", "sgn"}
_ANGLES = {"atan2", "arctan2"}
# These only move numbers about.
_COPIES = {
    "abs", "array", "as_tensor", "asanyarray", "asarray", "ascontiguousarray", "astype", "atleast_1d", "atleast_2d",
    "broadcast_to", "cat", "clone", "concat", "concatenate", "contiguous", "copy", "empty_like", "expand",
    "expand_dims", "flatten", "float", "hstack", "list", "moveaxis", "ones_like", "ravel", "reshape", "squeeze",
    "stack", "swapaxes", "tensor", "to", "transpose", "tuple", "unbind", "unsqueeze", "view", "vstack", "where",
    "zeros_like", "diag", "diagonal", "flip", "gather", "permute", "roll", "split", "take", "tile", "tril", "triu",
}  # fmt: skip
# The operators that can magnify a relative error. In a derivative, products and quotients turn into sums.
_SUMS = {"Add", "Sub", "MatMult", "Mod"}
_PRODUCTS = {"Mult", "Div", "Pow"}
_LARGEST_GUARD = 1e-3
_SMALL_DIVISOR = 0.25


@dataclass(frozen=True)
class Suspect:
    change: Change
    # The place of its last step in the record.
    order: int
    # It calls compiled code of the target's own, where the fault would really lie.
    is_opaque: bool = False
    makes_an_angle: bool = False
    # It is a comparison with zero, which has no threshold to move.
    is_a_guard: bool = False
    # It is a condition like `any(mask)`, which only passes on what another has decided.
    relays: bool = False
    # The line of the same file that computed the value which it takes.
    origin: int | None = None

    @property
    def standing(self) -> tuple[bool, bool, bool]:
        """Its rank as a remedy: a step before its condition, and a threshold before a guard or a relay."""
        return self.change.kind != "reverse", not self.relays, not self.is_a_guard


def remedies(steps: Sequence[Step], dtype: str) -> list[Suspect]:
    """Changes that may make the answer right: a condition reversed, or a step left out."""
    found = [
        Suspect(Change(step.spot, "reverse"), step.index, is_a_guard=_is_a_guard(step), relays=_relays(step))
        for step in _conditions(steps)
    ]
    # The other branch may come to the same test again. These come first, so that a single caller is preferred.
    found += [Suspect(Change(spot, "reverse", everywhere=True), -1) for spot in _comparisons_in_helpers(steps)]
    computed = {id(step.value) for step in steps if step.site.operator != "Call" and not step.site.literals}
    for step in steps:
        found += [Suspect(change, step.index) for change in _bypasses(step, dtype, computed)]
    return _last_of_each(found)


def signs(steps: Sequence[Step], condition: Spot, visited: Container[CodeRange]) -> list[Suspect]:
    """Each sign in the condition's function that only its failing side uses. The other side `visited` the rest."""
    found = []
    # A sign in another condition would only reverse that one.
    conditions = {step.spot.span for step in steps if is_truth(step.value)}
    for step in steps:
        span = step.spot.span
        if step.spot.callers != condition.callers or span in visited or any(one.holds(span) for one in conditions):
            continue
        values = {**step.operands, ITSELF: step.value}
        numbers = [k for k, value in values.items() if floats_in(value) and type(value) not in (list, tuple)]
        found += [Suspect(Change(step.spot, "negate", (k,)), step.index) for k in numbers if not step.site.in_place]
    return _last_of_each(found)


def magnifiers(steps: Sequence[Step], package: str, dtype: str, *, of_derivatives: bool) -> list[Suspect]:
    """Steps that may turn the rounding of an operand into a large error, each with the nudge that would show it.

    A value that came from a sum of ordinary numbers, such as an entry of a rotation, carries an error of an ulp of 1,
    however small it is itself. Dividing it, or taking an angle from it, magnifies that. Those nudges have a floor.
    """
    found = []
    operators = _SUMS | _PRODUCTS if of_derivatives else _SUMS
    makers: dict[int, Step] = {}
    for step in steps:
        operands = _rounded_operands(step, dtype)
        nudge = functools.partial(Change, step.spot, "nudge", formula=step.site.formula)
        is_opaque = _is_of(package, step.callee)
        is_a_call = step.site.operator == "Call" and _name(step) not in _COPIES
        is_a_leaf = not step.has_inner_steps and bool(operands) and (is_opaque or bool(floats_in(step.value)))
        if is_a_leaf and (is_a_call or step.site.operator in operators):
            origin = _origin(step, makers.get(id(step.operands[operands[0]])))
            found.append(Suspect(nudge(operands), step.index, is_opaque, origin=origin))
        if is_a_leaf and _name(step) in _ANGLES:
            found.append(Suspect(nudge(operands, floor=1.0), step.index, makes_an_angle=True))
        if is_a_leaf and 0 in operands and _divides_by_little(step):
            found.append(Suspect(nudge((0,), floor=1.0), step.index))
        if _name(step) not in _COPIES | _CLAMPS:
            makers.setdefault(id(step.value), step)
    return _last_of_each(found)


def zero_handed_to(steps: Sequence[Step], birth: Spot) -> list[CodeRange]:
    """The outermost call that hands on a zero vector which is then divided at the birth, or nothing."""
    divisions = [step for step in steps if step.spot == birth and step.site.operator == "Div"]
    division = next((step for step in divisions if not is_finite(step.value)), None)
    if division is None:
        return []
    around = [step for step in steps if step.first_inner <= division.index < step.index]
    return [step.spot.span for step in itertools.takewhile(_takes_a_zero_vector, around)][-1:]


def _takes_a_zero_vector(step: Step) -> bool:
    return any(array.size > 1 and not array.any() for one in step.operands.values() for array in floats_in(one))


def _conditions(steps: Sequence[Step]) -> list[Step]:
    """Returns the conditions that ask about numbers.

    One in a helper like `is_zero(x)` gives way to the call of that helper.
    """
    found: list[Step] = []
    for step in steps:
        if not is_truth(step.value) or _name(step) in _TESTS_OF_TYPE:
            continue
        outer = [earlier for earlier in found if earlier.index < step.first_inner]
        takes_numbers = any(floats_in(one) or _is_a_mask(one) for one in step.operands.values())
        if len(outer) < len(found) or (takes_numbers and not step.has_inner_steps):
            found = [*outer, step]
    return found


def _is_a_guard(step: Step) -> bool:
    literals = [step.operands.get(number) for number in step.site.literals]
    return step.site.operator == "Compare" and 0 in literals


def _relays(step: Step) -> bool:
    return not step.has_inner_steps and not any(map(floats_in, step.operands.values()))


def _comparisons_in_helpers(steps: Sequence[Step]) -> list[Spot]:
    comparisons = [step for step in steps if step.site.operator == "Compare" and step.spot.callers]
    comparisons = [step for step in comparisons if not _is_a_guard(step)]
    return list({one.spot.span: one.spot for one in comparisons if any(map(floats_in, one.operands.values()))}.values())


def _bypasses(step: Step, dtype: str, computed: Container[int]) -> Iterator[Change]:
    """Yields ways round a clamp, a rounding, a wrap, a sign of zero, a small added constant or a narrow cast.

    `computed` has the identities of values that are no constants.
    """
    value = as_array(step.value)
    if value is None or value.dtype.kind != "f" or step.has_inner_steps:
        return
    alike = [k for k, one in step.operands.items() if k not in step.site.literals and _shape(one) == value.shape]
    if _name(step) in _CLAMPS | _ROUNDINGS:
        yield from (Change(step.spot, "bypass", (k,)) for k in alike)
    if _name(step) in _WRAPS or (step.site.operator == "Mod" and not step.site.in_place):
        yield from (Change(step.spot, "bypass", (k,)) for k in alike[:1])
    if _name(step) in _SIGNS and not value.all():
        yield Change(step.spot, "unsign")
    if step.site.operator in ("Add", "Sub") and not step.site.in_place:
        for kept in alike:
            dropped = step.operands.get(1 - kept)
            if isinstance(dropped, float) and 0 < abs(dropped) <= _LARGEST_GUARD and id(dropped) not in computed:
                yield Change(step.spot, "bypass", (kept,), constant=float(dropped))
    taken = [array for one in step.operands.values() for array in floats_in(one)]
    if _is_narrow(value, dtype) and not any(_is_narrow(array, dtype) for array in taken):
        cast = [k for k in alike if k in (RECEIVER, 0)]
        yield Change(step.spot, "bypass", (cast[0] if cast else ITSELF,), widens=True)


def _rounded_operands(step: Step, dtype: str) -> tuple[int, ...]:
    """Returns the operands that a nudge may be given to.

    One that is changed where it stands can't be replaced by a copy.
    """
    fixed = step.site.literals | {0} if step.site.in_place else step.site.literals
    numbers = []
    for number, operand in step.operands.items():
        arrays = floats_in(operand)
        if number not in fixed and arrays and not any(_is_narrow(array, dtype) for array in arrays):
            numbers.append(number)
    # Two operands that cancel are of one size, and nudges of both might cancel too.
    cancelling = step.site.operator in ("Add", "Sub") and _shape(step.operands.get(0)) == _shape(step.operands.get(1))
    return tuple(numbers[:1] if cancelling else numbers)


def _divides_by_little(step: Step) -> bool:
    if _name(step) == "normalize":
        return any(np.abs(vector).max(initial=0.0) < _SMALL_DIVISOR for vector in floats_in(step.operands[0]))
    divisors = floats_in(step.operands.get(1)) if step.site.operator == "Div" else []
    return any((np.abs(divisor) < _SMALL_DIVISOR).any() for divisor in divisors)


def _origin(step: Step, maker: Step | None) -> int | None:
    if maker is None or maker.spot.span.path != step.spot.span.path:
        return None
    line, span = maker.spot.span.line, step.spot.span
    return None if span.line <= line <= span.end_line else line


def _last_of_each(suspects: list[Suspect]) -> list[Suspect]:
    """A spot in a loop is one suspect."""
    in_order = sorted(suspects, key=lambda suspect: suspect.order)
    return sorted({one.change: one for one in in_order}.values(), key=lambda suspect: suspect.order)


def has_returned(inner: Spot, later: Spot) -> bool:
    """Whether the function that holds `inner` was over by the time of `later`."""
    function = (inner.span.path, inner.span.function)
    if function == (later.span.path, later.span.function):
        return False
    depth = len(inner.callers)
    return len(later.callers) <= depth or later.callers[len(later.callers) - depth :] != inner.callers


def _name(step: Step) -> str:
    name = getattr(step.callee, "__name__", "")
    return name if isinstance(name, str) else ""


def _is_of(package: str, callee: Any) -> bool:
    owner = type(getattr(callee, "__self__", None))
    module = getattr(callee, "__module__", None) or owner.__module__
    return isinstance(module, str) and module.partition(".")[0] == package


def _is_a_mask(value: Any) -> bool:
    return is_truth(value) and not isinstance(value, bool)


def _is_narrow(array: Any, dtype: str) -> bool:
    return bool(array.dtype.itemsize < np.dtype(dtype).itemsize)


def _shape(value: Any) -> tuple[int, ...] | None:
    """Returns the shape of floats, or of lists of them that would make an array."""
    arrays = floats_in(value)
    if not arrays:
        return None
    if type(value) not in (list, tuple):
        return arrays[0].shape
    try:
        return tuple(np.shape(value))
    except (ValueError, TypeError, RuntimeError):
        return None
