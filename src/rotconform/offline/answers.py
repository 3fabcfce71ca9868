"""Grades a file whose rows each hold an input and its output."""

import dataclasses
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

import numpy as np
from msgspec.structs import replace

from ..conventions import Rotation, Setup, Tangent
from ..errors import GradingError
from ..forms import size_of
from ..grades import LIMIT
from ..grading.bench import check
from ..grading.diagnosis import observed
from ..grading.judge import Judge
from ..grading.profile import Profiler
from ..grading.shrink import complexity
from ..grading.tally import Specimen, Tally
from ..operations import OPERATIONS
from ..options import TIMEOUT, Options
from ..precision import Array
from ..regimes import LARGEST_DIM, Regime
from ..reports.model import RegimeResult, Result, Search, Subject
from ..targets.outcome import Outcome
from .matching import OTHER, Matching, match_generated, match_stored
from .numbers import TOO_FEW_DIGITS, most_digits, printing_remark
from .table import Table, read_table
from .vectors import Vectors, declared_setup, load_vectors

_BLOCK = 1024
_OTHER = Regime(OTHER, "inputs that are not among the vectors", lambda draw: np.empty(0), quality="drifted")


@dataclass(frozen=True)
class _Reading:
    setup: Setup
    matching: Matching
    answers: Array
    remark: str


def graded_answers(name: str, options: Options) -> list[Result]:
    assert options.answers is not None
    if max(map(len, (options.op, options.dim, options.dtype))) > 1:
        raise GradingError("A file of answers is for one --op, --dim and --dtype.")
    stored = load_vectors(options.vectors) if options.vectors else None
    labels = {regime.name for dim in (4, 5) for op in ("exp", "log") for regime in OPERATIONS[op].regimes(dim)}
    table = read_table(options.answers, labels)
    reading = _best_reading(table, options, stored)
    setup, matching = reading.setup, reading.matching
    notes = [reading.remark] if reading.remark else []
    if strays := len(matching.regimes) - matching.matched:
        notes.append(
            f"{strays} rows, the first at {table.at(matching.regimes.index(OTHER))}, answer no vector, and are "
            f"graded as {OTHER!r}. If they should, pass the export's --seed and --cases, or its JSON as --vectors."
        )
    if matching.unanswered and (stored or options.cases):
        notes.append(f"{matching.unanswered} of the vectors have no row.")
    profiler, names = Profiler(), np.array(matching.regimes)
    regimes = [
        _graded(regime, reading, np.flatnonzero(names == regime.name), profiler)
        for regime in [*OPERATIONS[setup.operation].regimes(setup.dim), *[_OTHER] * bool(strays)]
        if regime.name in (options.regime or (regime.name,))
    ]
    seed = stored.seed if stored else options.seed or 0
    result = Result(
        operation=setup.operation,
        dim=setup.dim,
        dtype=setup.dtype,
        target=Subject(name=name, answers=options.answers),
        conventions=setup.conventions,
        search=Search(seed=seed, cases=matching.cases, effort="standard", timeout=TIMEOUT, only=options.regime),
        min_grade=options.min_grade or "B",
        extended=bool(options.extended),
        notes=notes,
    )
    return [result.with_regimes(regimes, profiler.profile())]


def _setups(options: Options, stored: Vectors | None) -> Iterator[Setup]:
    """Every way to read a row that the options leave open."""
    op = (*options.op, stored.operation if stored else "exp")[0]
    operation = OPERATIONS[op]
    if operation.differentiates:
        raise GradingError(f"{op} needs a live function, not a file of answers.")
    dims = options.dim or ([stored.dim] if stored else range(2, LARGEST_DIM + 1))
    dtypes = options.dtype or ([stored.dtype] if stored else ["float64", "float32"])
    tangents = [options.tangent] if options.tangent else get_args(Tangent)
    rotations = (
        [options.rotation] if options.rotation else get_args(Rotation)[: 3 if "rotation" in operation.uses else 1]
    )
    if stored:
        declared = {key: getattr(stored.conventions, key) for key in ("transposed", "degrees", "side", "any_branch")}
        options = options.over(Options(max_angle=stored.conventions.max_angle, **declared))
        rotations = [stored.conventions.rotation] if operation.takes_rotations else rotations
        tangents = tangents if operation.takes_rotations else [stored.conventions.tangent]
    for dim, dtype, tangent, rotation in itertools.product(dims, dtypes, tangents, rotations):
        setup = declared_setup(options, op, dim, dtype, tangent=tangent, rotation=rotation)
        if not operation.objection(setup) and (len(tangents) == 1 or (tangent, dim) != ("entries", 2)):
            yield setup


def _best_reading(table: Table, options: Options, stored: Vectors | None) -> _Reading:
    width, readings, objections = table.numbers.shape[1], [], []
    setups = list(_setups(options, stored))
    for setup in setups:
        operation = OPERATIONS[setup.operation]
        size = size_of(operation.input_form(setup).shapes)
        if size + operation.answer_size(setup) == width:
            try:
                readings.append(_reading(table, setup, size, options, stored))
            except GradingError as error:
                objections.append(error)
    # Inputs cut to a few digits are float32 numbers too, by the look of them, but they are none of its vectors.
    if readings and (not objections or any(reading.matching.matched * 4 > len(table.numbers) for reading in readings)):
        return max(readings, key=lambda reading: (reading.matching.matched, -_typical_ratio(reading)))
    if own_inputs := [reading for reading in readings if reading.setup.dtype == setups[0].dtype]:
        return min(own_inputs, key=_typical_ratio)
    if objections:
        raise next((error for error in objections if TOO_FEW_DIGITS in str(error)), objections[0])
    if not setups:
        raise GradingError("That --dim, --tangent and --rotation don't go together.")
    usual = next((setup for setup in setups if setup.dim == 3), setups[0])
    operation = OPERATIONS[usual.operation]
    raise GradingError(
        f"{table.at(0)}: it has {width} numbers, which fits no input and output of {usual.operation}. In {usual.dim}D "
        f"with --tangent {usual.conventions.tangent}, a row has {size_of(operation.input_form(usual).shapes)} numbers "
        f"of input, then {operation.answer_size(usual)} of output."
    )


def _reading(table: Table, setup: Setup, size: int, options: Options, stored: Vectors | None) -> _Reading:
    sample = table.words[:: max(1, len(table.words) // 2000)]
    inputs, outputs = ([word for cells in sample for word in cells[part]] for part in (slice(size), slice(size, None)))
    remarks = {
        part: printing_remark(words, setup.precision) for part, words in (("outputs", outputs), ("inputs", inputs))
    }
    with np.errstate(over="ignore"):
        numbers = table.numbers.astype(setup.dtype).astype(np.float64) + 0.0
    digits = most_digits(inputs)
    digits = digits if digits and digits < setup.precision.digits_to_print else None
    rows = numbers[:, :size] if digits is None else table.numbers[:, :size]
    if stored:
        matching = match_stored(rows, digits, stored)
    else:
        matching = match_generated(rows, digits, setup, options.seed or 0, options.cases)
    matching = dataclasses.replace(
        matching, rows=np.where(np.isfinite(matching.rows), setup.precision.round(matching.rows), np.nan)
    )
    for part, remark in remarks.items():
        # Short inputs that are none of ours may well be exact, as 0.5 is.
        if remark.startswith(TOO_FEW_DIGITS) and (part == "outputs" or matching.matched * 2 > len(rows)):
            raise GradingError(f"The {part} in {table.path} have {remark}")
        if remark.startswith("Numbers have a fixed"):
            raise GradingError(f"The {part} in {table.path} have {TOO_FEW_DIGITS}. {remark}")
    strays = np.flatnonzero(np.array(matching.regimes) == OTHER)
    for k in strays[~OPERATIONS[setup.operation].are_inputs(setup, matching.rows[strays])][:1]:
        kind = "a rotation" if OPERATIONS[setup.operation].takes_rotations else "finite and skew-symmetric"
        raise GradingError(f"{table.at(k)}: its input, the first {size} numbers, is not {kind}.")
    return _Reading(setup, matching, numbers[:, size:], remarks["outputs"])


def _typical_ratio(reading: _Reading) -> float:
    sample = slice(None, None, max(1, len(reading.answers) // 200))
    given = OPERATIONS[reading.setup.operation].given(reading.setup, reading.matching.rows[sample])
    return float(np.log1p(check(given, Outcome(reading.answers[sample])).severity().clip(0, 1e30)).mean())


def _graded(regime: Regime, reading: _Reading, cases: Array, profiler: Profiler) -> RegimeResult:
    setup, tally = reading.setup, Tally()
    if not len(cases):
        absent = RegimeResult(name=regime.name, core=regime.core, grade=None, cases=0, worst=None, absence="missing")
        outside = setup.conventions.max_angle and regime.name not in reading.matching.expected
        return replace(absent, absence="outside") if outside else absent
    failing: dict[bool, list[Specimen]] = {False: [], True: []}
    for block in np.array_split(cases, len(cases) // _BLOCK + 1):
        given = OPERATIONS[setup.operation].given(setup, reading.matching.rows[block], regime.quality)
        trial = check(given, Outcome(reading.answers[block]))
        tally.add(trial)
        if regime.core:
            profiler.add(trial)
        for strict, specimens in failing.items():
            bad = np.flatnonzero(trial.severity(strict=strict) > LIMIT).tolist()
            specimens += [
                Specimen.of(trial, k) for k in sorted(bad, key=lambda k: complexity(given.rows[k], setup.dtype))[:1]
            ]
    judge = Judge(setup, regime.quality)
    result, failure = judge.result(regime, tally)
    if failure is None or result.failure is None:
        return result
    strict = result.grade == "B"
    simplest = min(failing[strict], key=lambda specimen: complexity(specimen.row, setup.dtype), default=failure)
    return replace(
        result, simplest=judge.case(simplest, strict=strict), diagnosis=observed(setup, result.failure, tally)
    )
