"""Judges the answers that a user's own test hands over."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from .. import reference
from ..basics.errors import GradingError
from ..basics.precision import PRECISIONS, Array, Dtype, precision_of
from ..basics.protocol import Answers, Fault
from ..basics.text import rough
from ..forms.conventions import Setup
from ..forms.form import Shapes
from ..operations.cases import Cases
from ..operations.jets import input_jet
from ..operations.oracle import EXACT
from ..operations.plainly import first_setup, setups_for, shapes_taken
from ..operations.registry import OPERATIONS, SAMPLING, value_of
from ..operations.slopes import derivative_text
from ..operations.trial import Trial, check
from ..operations.uniformity import bias_of
from ..targets.connection import InProcess

# The fast oracle is far nearer to mpmath than this, so mpmath is asked only about a ratio this close to the limit.
_TOO_CLOSE_TO_CALL = 0.1
_NEAR = 0.1
# With fewer, the bound on a sound sampler is so wide that hardly any bias could show.
_FEWEST_DRAWS = 100


@dataclass(frozen=True)
class WorstCheck:
    """The worst check of one answer."""

    ratio: float
    # What is wrong, in a few lines, if the ratio is above the limit.
    complaint: str = ""


@dataclass(frozen=True)
class AssertionOptions:
    """How the answer is to be read and judged."""

    op: str
    dim: int | None
    dtype: Any
    conventions: Mapping[str, Any]
    strict: bool
    # It is None for the limit of the dtype.
    limit: float | None


def as_array(value: Any, name: str) -> Array:
    """Returns the value as an array, even if it is a tensor that is part of a graph."""
    try:
        if is_bfloat16(value):
            value = value.float() if hasattr(value, "detach") else value.astype(np.float32)
        array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiuc":
        raise GradingError(f"{name} must be an array of numbers, not {type(value).__name__}.")
    return array


def is_bfloat16(value: Any) -> bool:
    return str(getattr(value, "dtype", "")).endswith("bfloat16")


def dtype_of(arrays: Sequence[Array], asked: Any) -> Dtype:
    """Returns the one that was asked for, or else the narrowest of theirs."""
    names = {array.dtype.name for array in arrays}
    precision = precision_of(asked or next((name for name in ("float16", "float32") if name in names), "float64"))
    if precision is None:
        raise GradingError(f"dtype must be one of {', '.join(PRECISIONS)}, not {asked!r}.")
    return precision.name


def judged(terms: AssertionOptions, given: Sequence[Any], answer: Any) -> WorstCheck:
    parts = answer if isinstance(answer, tuple) else (answer,)
    if terms.dtype is None and any(map(is_bfloat16, (*given, *parts))):
        terms = dataclasses.replace(terms, dtype="bfloat16")
    if terms.op == SAMPLING:
        return _of_draws(terms, as_array(answer, "The answer"))
    arguments = [as_array(argument, "An argument") for argument in given]
    if terms.op != value_of(terms.op) and (callable(answer) or len(parts) > 1):
        terms, parts = _with_derivatives(terms, given, arguments, answer)
    pieces = [as_array(part, "The answer") for part in parts]
    if not _is_one_case(terms, arguments, pieces) and (stack := _stack_of(terms, arguments, pieces)):
        return _of_a_stack(terms, stack)
    return _of_one_case(terms, arguments, pieces)


def _with_derivatives(
    terms: AssertionOptions, given: Sequence[Any], arguments: Sequence[Array], answer: Any
) -> tuple[AssertionOptions, tuple[Array]]:
    """Returns the terms with the forms that the value has, and the answer as a row for each case.

    `answer` is the function, or else its value, its Jacobian and maybe its Hessian.
    """
    value = answer(*given) if callable(answer) else answer[0]
    pieces = [as_array(part, "The answer") for part in (value if isinstance(value, tuple) else (value,))]
    of = dataclasses.replace(terms, op=value_of(terms.op))
    stack = None if _is_one_case(of, arguments, pieces) else _stack_of(of, arguments, pieces)
    shape, arguments, pieces = stack or _Stack((), [one[None] for one in arguments], [one[None] for one in pieces])
    setup = replace(_setup(of, [one[0] for one in arguments], [one[0] for one in pieces]), operation=terms.op)
    operation = OPERATIONS[terms.op]
    if objection := operation.objection(setup):
        raise GradingError(f"{objection}.")
    rows, values = (np.hstack([one.reshape(len(one), -1) for one in own]) for own in (arguments, pieces))
    if callable(answer):
        numbers = _taken(answer, setup.but(framework=_framework_of(given)), rows, batched=bool(stack))
    else:
        numbers = _laid_out(setup, rows, values, answer[1:])
    forms = {name: getattr(setup.conventions, name) for name in operation.open_conventions}
    pinned = {name: form for name, form in forms.items() if form is not None}
    terms = dataclasses.replace(terms, dim=setup.dim, dtype=setup.dtype, conventions={**terms.conventions, **pinned})
    return terms, (numbers.reshape(*shape, -1),)


def _framework_of(given: Sequence[Any]) -> str:
    packages = {type(argument).__module__.partition(".")[0] for argument in given}
    if packages != {"torch"} and not packages <= {"jax", "jaxlib"}:
        raise GradingError("To have a function differentiated, give every argument as PyTorch's or JAX's array.")
    return "torch" if "torch" in packages else "jax"


def _taken(function: Any, setup: Setup, rows: Array, *, batched: bool) -> Array:
    connection = _connection_to(function)
    answers = connection.run_whole(setup, rows) if batched else connection.run(setup, rows, False)
    for fault in answers.faults.values():
        raise AssertionError(f"{_title(setup)}: when it was differentiated, it {fault.message}.")
    return answers.rows


@functools.lru_cache(maxsize=8)
def _connection_to(function: Any) -> InProcess:
    """It is kept, since it holds what JAX has compiled."""
    return InProcess(function)


def _laid_out(setup: Setup, rows: Array, values: Array, derivatives: Sequence[Any]) -> Array:
    """Returns the rows of answers. A Jacobian may come as a tuple, with a part for each argument."""
    operation = OPERATIONS[setup.operation]
    (count, size), inputs = values.shape, rows.shape[1]
    wanted = [(count, size, *[inputs] * order) for order in range(1, operation.order + 1)]
    try:
        arrays = []
        for derivative, shape in zip(derivatives, wanted, strict=True):
            parts = derivative if isinstance(derivative, tuple) else (derivative,)
            blocks = [as_array(part, "A derivative").reshape(count, size, -1) for part in parts]
            arrays.append(np.concatenate(blocks, axis=-1).reshape(shape))
    except ValueError:
        shapes = " and ".join(str(shape[1:]) for shape in wanted)
        raise GradingError(
            f"The answer for {operation.name} is the function, or its value and derivatives of the shapes {shapes}."
        ) from None
    jacobians, *hessians = arrays
    velocities = input_jet(rows, operation.paths(setup, operation.order), 1).derivatives[0].hi
    terms = [np.einsum("nkij,nmi,nmj->nmk", one, velocities, velocities) for one in hessians]
    return np.hstack([one.reshape(count, -1) for one in (values, jacobians, *terms)])


class _Stack(NamedTuple):
    shape: tuple[int, ...]
    # Each has the cases along its first axis.
    arguments: list[Array]
    pieces: list[Array]


def _is_one_case(terms: AssertionOptions, arguments: Sequence[Array], pieces: Sequence[Array]) -> bool:
    """True if some setup takes arguments of these shapes, and gives such an answer."""
    shapes = tuple(argument.shape for argument in arguments)
    try:
        setups = _taking(terms.op, terms.dim, dtype_of([*arguments, *pieces], terms.dtype), shapes, **terms.conventions)
    except GradingError:
        return False
    return any(_fits(setup, pieces) for setup in setups)


def _stack_of(terms: AssertionOptions, arguments: Sequence[Array], pieces: Sequence[Array]) -> _Stack | None:
    """Returns the cases, if all the arrays have the same leading axes. The fewest such axes are taken."""
    arrays = [*arguments, *pieces]
    for axes in range(1, min(array.ndim for array in arrays) + 1):
        shape = arrays[0].shape[:axes]
        if not all(shape) or any(array.shape[:axes] != shape for array in arrays):
            return None
        flat = [array.reshape(-1, *array.shape[axes:]) for array in arrays]
        stack = _Stack(shape, flat[: len(arguments)], flat[len(arguments) :])
        if _is_one_case(terms, [one[0] for one in stack.arguments], [one[0] for one in stack.pieces]):
            return stack
    return None


def _of_a_stack(terms: AssertionOptions, stack: _Stack) -> WorstCheck:
    """Returns the verdict on its worst case, which the fast oracle picks."""
    operation = OPERATIONS[terms.op]
    setup = _setup(terms, [one[0] for one in stack.arguments], [one[0] for one in stack.pieces])
    rows, numbers = (np.hstack([one.reshape(len(one), -1) for one in own]) for own in (stack.arguments, stack.pieces))
    rows = rows.astype(np.float64)
    # What is no input, or no real answer, is told as it would be alone.
    severity = np.where(operation.are_inputs(setup, rows) & ~numbers.imag.any(axis=1), 0.0, np.inf)
    if not severity.any():
        trial = check(operation.cases(setup, rows), Answers(numbers.real.astype(np.float64)))
        severity = np.maximum(trial.severity(), trial.severity(strict=terms.strict))
    worst = int(severity.argmax())
    verdict = _of_one_case(terms, [one[worst] for one in stack.arguments], [one[worst] for one in stack.pieces])
    place = list(map(int, np.unravel_index(worst, stack.shape)))
    return WorstCheck(verdict.ratio, verdict.complaint and f"At {place} of the stack: {verdict.complaint}")


def _of_one_case(terms: AssertionOptions, arguments: Sequence[Array], pieces: Sequence[Array]) -> WorstCheck:
    setup = _setup(terms, arguments, pieces)
    operation = OPERATIONS[terms.op]
    numbers = np.concatenate([piece.ravel() for piece in pieces])[None]
    if not _fits(setup, pieces):
        wanted = " and ".join(str(shape) for form in operation.outputs(setup) for shape in form.shapes)
        found = " and ".join(str(piece.shape) for piece in pieces)
        return WorstCheck(math.inf, f"{_title(setup)}: the answer has the shape {found}, not {wanted}.")
    faults = {0: Fault("complex", "returned numbers that aren't real")} if numbers.imag.any() else {}
    answers = Answers(numbers.real.astype(np.float64), faults)
    cases = operation.cases(setup, _row(arguments))
    checks = operation.check_names if terms.strict else operation.gating
    trial = check(cases, answers)
    limit = terms.limit or setup.limit
    if any(abs(trial.ratios[name][0] - limit) < _TOO_CLOSE_TO_CALL for name in checks):
        trial = check(cases, answers, EXACT)
    worst = max(checks, key=lambda name: trial.ratios[name][0])
    ratio = math.inf if trial.faults else max(0.0, float(trial.ratios[worst][0]))
    if ratio <= limit:
        return WorstCheck(ratio)
    lines = [_problem(trial, worst, limit), *_whereabouts(cases)]
    if operation.order and not faults:
        words = derivative_text(setup, cases.rows[0], answers.rows[0], "nan" if trial.faults else worst)
        lines.insert(1, f"There, {words}.")
    return WorstCheck(ratio, "\n".join(lines))


def _of_draws(terms: AssertionOptions, draws: Array) -> WorstCheck:
    """A stack of them, each of which must be a rotation, and which together must be uniform."""
    operation = OPERATIONS[SAMPLING]
    dtype = dtype_of([draws], terms.dtype)
    dims = [terms.dim] if terms.dim else (3, *operation.dims)
    setups = [setup for dim in dims for setup in setups_for(SAMPLING, dim, dtype, terms.conventions)]
    fitting = (
        one for one in setups if not operation.objection(one) and len(draws.shape) > 1 and _fits(one, list(draws[:1]))
    )
    setup = next(fitting, None)
    if setup is None or len(draws) < _FEWEST_DRAWS or draws.dtype.kind == "c":
        raise GradingError(
            f"The answer for sample is a stack of {_FEWEST_DRAWS} or more real rotations, not {draws.dtype} of the "
            f"shape {draws.shape}."
        )
    cases = operation.cases(setup, np.zeros((len(draws), 1)))
    trial = check(cases, Answers(draws.reshape(len(draws), -1).astype(np.float64)))
    worst = int(trial.severity().argmax())
    ratio = float(trial.severity()[worst])
    limit = terms.limit or setup.limit
    if ratio > limit:
        return WorstCheck(ratio, f"Draw {worst}: {_problem(trial.one(worst), 'draw', limit)}")
    bias = bias_of(trial.errors.actual.hi)
    if not bias.is_proved:
        return WorstCheck(ratio)
    complaint = f"{_title(setup)} isn't uniform: {bias.told.summary}.\n{bias.told.figures}.\n{bias.against_the_bound}."
    return WorstCheck(bias.distance / setup.precision.epsilon, complaint)


def _row(arguments: Sequence[Array]) -> Array:
    return np.concatenate([argument.ravel() for argument in arguments]).astype(np.float64)[None]


def _setup(terms: AssertionOptions, arguments: Sequence[Array], pieces: Sequence[Array]) -> Setup:
    """The first that takes these arguments, and if possible one that gives such an answer."""
    if any(argument.dtype.kind == "c" for argument in arguments):
        raise GradingError("The arguments must be real.")
    dtype = dtype_of([*arguments, *pieces], terms.dtype)
    shapes = tuple(argument.shape for argument in arguments)
    setups = _taking(terms.op, terms.dim, dtype, shapes, **terms.conventions)
    operation = OPERATIONS[terms.op]
    for setup in sorted(setups, key=lambda setup: not _fits(setup, pieces)):
        if operation.are_inputs(setup, _row(arguments))[0]:
            return setup
    raise GradingError(f"{terms.op} has no right answer here: its input must be {operation.nouns(setups[0])}.")


@functools.lru_cache(maxsize=256)
def _taking(op: str, dim: int | None, dtype: Dtype, shapes: Shapes, **conventions: Any) -> list[Setup]:
    # A side of a matrix may be one more than the dimension, and a vector of planes has n(n − 1)/2 numbers.
    sides = [side for shape in shapes for side in shape]
    likely = [*sides, *(side - 1 for side in sides), *(math.isqrt(2 * side) + 1 for side in sides)]
    dims = [dim] if dim else dict.fromkeys([3, 4, 2, *likely])
    tried = [setup for one in dims for setup in setups_for(op, one, dtype, conventions)]
    allowed = [setup for setup in tried if not OPERATIONS[op].objection(setup)]
    fitting = [setup for setup in allowed if shapes_taken(setup) == shapes]
    if fitting:
        # A 4×4 matrix is a 4D rotation before it is a 3D pose.
        return sorted(fitting, key=lambda setup: setup.conventions.pose is not None)
    usual = allowed[0] if allowed else first_setup(op, dim or 3, dtype, conventions)
    raise GradingError(
        f"{op} takes one case, such as arrays of the shapes {list(shapes_taken(usual))} in {usual.dim}D, or a stack "
        f"with the same leading axes as the answer. But the arguments have the shapes {list(shapes)}."
    )


def _fits(setup: Setup, pieces: Sequence[Array]) -> bool:
    """The answer may come flat, or in parts."""
    operation = OPERATIONS[setup.operation]
    if sum(piece.size for piece in pieces) != operation.answer_size(setup):
        return False
    wanted = [shape for form in operation.outputs(setup) for shape in form.shapes]
    if operation.differentiates or len(pieces) != len(wanted):
        return True
    return all(map(_has_shape, pieces, wanted))


def _has_shape(piece: Array, shape: tuple[int, ...]) -> bool:
    found = piece.squeeze().shape
    return piece.size == math.prod(shape) and (len(found) < 2 or found == shape)


def _title(setup: Setup) -> str:
    operation = OPERATIONS[setup.operation]
    taken = ", ".join(form.name for form in operation.inputs(setup))
    given = ", ".join(form.name for form in operation.outputs(setup))
    return f"{operation.title(setup)} in {setup.dim}D and {setup.dtype} ({taken} → {given})"


def _problem(trial: Trial, name: str, limit: float) -> str:
    title = _title(trial.cases.setup)
    if trial.faults:
        return f"{title} {trial.faults[0].message}."
    errors, units = trial.errors.by_check[name]
    allowed = limit * float(np.broadcast_to(units, 1)[0])
    return (
        f"{title} fails the check {name}.\n"
        f"The error is {rough(float(errors[0]))} and the limit is {rough(allowed)}: "
        f"a ratio of {rough(float(trial.ratios[name][0]))}, where {limit:g} passes."
    )


def _whereabouts(cases: Cases) -> list[str]:
    """The case's invariants, and the paper's names for the places that it lies at."""
    setup = cases.setup
    theta = float(cases.theta[0])
    numbers = {"θ": theta}
    places = ["θ = 0, where the paper's formulas divide by θ"] if theta < _NEAR else []
    if setup.dim > 4:
        numbers |= {"α": float(cases.angles[0, 0]), "β": float(cases.angles[-1, 0])}
    if setup.dim == 4 and theta > 0:
        S = OPERATIONS[setup.operation].turn(setup).of(cases.plain)[0]
        _, delta, rho, alpha, beta = map(float, reference.invariants(S))
        numbers |= {"δ": delta, "ρ": rho, "α": alpha, "β": beta}
        places += _places_in_4d(delta, rho)
    if abs(cases.angles[-1, 0] - math.pi) < _NEAR:
        places.append("a half turn")
    lines = [", ".join(f"{symbol} = {value:.6g}" for symbol, value in numbers.items())]
    return lines + [f"That is at or near {place}." for place in places]


def _places_in_4d(delta: float, rho: float) -> list[str]:
    if abs(delta) < _NEAR:
        return ["δ = 0 (delta-zero, the paper's §4.1): a simple rotation, with α = 0"]
    if rho >= _NEAR:
        return []
    side, sign = ("left", "") if delta > 0 else ("right", "−")
    return [f"ρ = 0 (rho-zero-{side}, the paper's §4.2.2): {side}-isoclinic, with (a, b, c) = {sign}(f, −e, d)"]
