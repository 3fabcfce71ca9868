"""Checks that the two ways of a conversion agree with each other.

Each function of a module is graded under its own conventions, so both may conform while one undoes the other wrongly.
A round trip hands one's answer to the other as it is. It fails only where each of the two answers is right by its own
conventions, so that a fault which has its own finding is never told again here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..forms.form import Form, decoded
from ..forms.rotations import QUATERNIONS
from ..forms.table import with_role
from ..operations.registry import OPERATIONS
from ..operations.trial import WRONG, Trial, errors_of
from ..oracles.fast import DD
from ..regimes import EDITIONS
from ..regimes.everyday import ROUND
from ..reports.phrases import input_text, pinned
from ..results.case import Case
from ..results.extents import position
from ..results.finding import NEWER, Finding, Verdict, Window
from ..results.result import Diagnosis, Result
from ..scan.inverses import are_inverses
from ..search.bench import Bench
from ..search.judge import as_rows
from .opening import Targets
from .plan import Plan

ROUND_TRIP = "round-trip"
# A trip starts from a rotation or a pose, with the first of these. Its finding stands on that one's result.
_WAYS_BACK = {name: operation.hints.inverse for name, operation in OPERATIONS.items() if operation.hints.inverse}
_DIGITS = 4


@dataclass(frozen=True)
class _Trip:
    out: Trial
    back: Trial
    error: float


def with_round_trip(result: Result, plan: Plan, targets: Targets) -> Result:
    """For a result of a report card. It takes place with the round inputs, so one shard of a run has it."""
    if not result.target.module or all(regime.name != ROUND for regime in result.regimes):
        return result
    own_module = [one for one in plan.results if one.target.module == result.target.module]
    if own_module[0].key == result.key:
        result = replace(result, notes=[*result.notes, *_differences(own_module)])
    for partner in partners_of(result, own_module):
        if trip := _failing_trip(result, partner, targets):
            return _with_finding(result, _finding(result, partner, trip, _ruling(plan, result, partner)))
    return result


def partners_of(result: Result, others: Sequence[Result]) -> Iterator[Result]:
    """Those that are named as its inverse, take its answers, and give what it takes."""
    # One sequence stands for all, where a function offers many.
    first_of_its_family = next((one for one in others if one.family == result.family), result)
    if result.operation not in _WAYS_BACK or first_of_its_family.key != result.key:
        return
    for other in others:
        is_the_way_back = (other.operation, other.dim, other.dtype) == (
            _WAYS_BACK[result.operation],
            result.dim,
            result.dtype,
        )
        has_its_sequence = other.search.shared_by == 1 or other.conventions.euler == result.conventions.euler
        is_named_so = are_inverses(result.target.function or "", other.target.function or "")
        if is_the_way_back and has_its_sequence and is_named_so and _can_be_chained(result.setup, other.setup):
            yield other


def _ends(setup: Setup) -> tuple[Form, Form]:
    operation = OPERATIONS[setup.operation]
    return operation.inputs(setup)[0], operation.outputs(setup)[0]


def _can_be_chained(out: Setup, back: Setup) -> bool:
    """An object passes from one to the other as numbers, which is fair only if it is read as it is built."""
    taken, middle = _ends(out)
    middle_taken, returned = _ends(back)
    joints = [(middle, middle_taken, out.conventions.read, back.conventions.build)]
    joints.append((returned, taken, back.conventions.read, out.conventions.build))
    for given, wanted, read, build in joints:
        if given.shapes != wanted.shapes or bool(read) != bool(build) or (read and given.name != wanted.name):
            return False
    return True


def _meaning(setup: Setup) -> dict[str, object]:
    return {name: getattr(setup.conventions, name) for name in with_role("form", "detail") if name != "any_branch"}


def _failing_trip(result: Result, partner: Result, targets: Targets) -> _Trip | None:
    # Two right answers under the same conventions can't disagree.
    if _meaning(result.setup) == _meaning(partner.setup):
        return None
    # Hypothesis takes half a second to import, which a library that agrees with itself need not wait for.
    from ..search.plainest import plainest_input

    trips: dict[bytes, _Trip | None] = {}

    def fails(row: Array) -> bool:
        if row.tobytes() not in trips:
            trips[row.tobytes()] = _trip(result, partner, row, targets)
        trip = trips[row.tobytes()]
        return trip is not None and trip.error >= WRONG

    row = plainest_input(result.setup, fails, result.search.seed)
    return None if row is None else trips[row.tobytes()]


def _right_answer(result: Result, row: Array, targets: Targets) -> Trial | None:
    """None unless it answers this input, and rightly by its own conventions."""
    setup = result.setup
    if not OPERATIONS[setup.operation].are_inputs(setup, row[None])[0]:
        return None
    bench = Bench(setup, targets.get(result.target, result.search.timeout, result.dtype))
    trial = bench.run_rows(row[None], setup.conventions.call_modes[-1])
    if trial is None or not np.isfinite(trial.answers).all() or errors_of(trial).max() >= WRONG:
        return None
    return trial


def _trip(result: Result, partner: Result, row: Array, targets: Targets) -> _Trip | None:
    out = _right_answer(result, row, targets)
    back = _right_answer(partner, result.setup.precision.nearest(out.answers[0]), targets) if out else None
    if not (out and back):
        return None
    (returned,) = decoded([_ends(result.setup)[0]], DD(back.answers))
    return _Trip(out, back, float(largest_entry(returned.minus(out.cases.values[0]))[0]))


def _ruling(plan: Plan, result: Result, partner: Result) -> tuple[Verdict, str]:
    """A disagreement follows from the conventions, so a baseline that pins both sets of them knows of it."""
    terms = [grading.terms for grading in plan.gradings if grading.result.key in (result.key, partner.key)]
    entries = [plan.entry(one) for one in (result, partner)]
    if all(
        entry and entry.conventions == one.conventions for entry, one in zip(entries, (result, partner), strict=True)
    ):
        return "known", "in the baseline"
    if all(one and one.edition_for(ROUND) < EDITIONS[0] for one in terms):
        return "advisory", NEWER
    return "failed", f"below {result.min_grade}"


def _finding(result: Result, partner: Result, trip: _Trip, ruling: tuple[Verdict, str]) -> Finding:
    setup = result.setup
    row = trip.out.cases.rows[0]
    names = [(one.target.function or "").rpartition(":")[2] for one in (result, partner)]
    given, returned = (
        input_text(result, (numbers.round(_DIGITS) + 0.0).tolist()) for numbers in (row, trip.back.answers[0])
    )
    case = Case(
        check=ROUND_TRIP,
        ratio=trip.error / setup.precision.epsilon,
        input=as_rows(trip.out.made),
        arguments=row.tolist(),
        batched=False,
        answer=trip.back.answers[0].tolist(),
    )
    coordinate = OPERATIONS[setup.operation].coordinates(setup)[0].name
    place = float(position(trip.out.cases, coordinate, 0.0)[0])
    return Finding(
        check=ROUND_TRIP,
        grade="F",
        core=True,
        text=f"isn't undone by {names[1]}, though their names say so: the two have different conventions",
        detail=(
            f"{names[1]}({names[0]}(…)) of {given} gave {returned}. "
            f"{names[0]} fits {_flags(result)}, and {names[1]} fits {_flags(partner)}."
        ),
        harm="wrong",
        error=trip.error,
        everyday=True,
        regimes=[ROUND],
        worst=case,
        simplest=case,
        extent=[Window(coordinate, 0.0, place, place)],
        verdict=ruling[0],
        reason=ruling[1],
    )


def _flags(result: Result) -> str:
    options = pinned(result)
    meant = {name: value for name, value in options.chosen().items() if name in with_role("form", "detail") and value}
    return type(options)(**meant).flags()


def _with_finding(result: Result, finding: Finding) -> Result:
    """The regime of round inputs carries it, so that a report which lists tests by regime shows it too."""
    regimes = []
    for regime in result.regimes:
        if regime.name == ROUND and (regime.verdict == "passed" or finding.verdict == "failed"):
            diagnosis = regime.diagnosis or Diagnosis(finding.text)
            regime = replace(regime, verdict=finding.verdict, reason=finding.reason, diagnosis=diagnosis)
        regimes.append(regime)
    findings = sorted([finding, *result.findings], key=lambda one: one.rank)
    return replace(result, regimes=regimes, findings=findings, grade="F")


def _differences(results: Sequence[Result]) -> Iterator[str]:
    """Notes on conventions that one library has both ways. Only plain conversions are sure to show theirs."""
    conversions = [one for one in results if one.operation in (*_WAYS_BACK, *_WAYS_BACK.values())]
    plain = [one for one in conversions if not (one.conventions.build or one.conventions.read)]
    by_order = {one.conventions.rotation: one for one in reversed(plain) if one.conventions.rotation in QUATERNIONS}
    if len(by_order) > 1:
        examples = [f"{order.removeprefix('quat-')} in {one.target.name}" for order, one in sorted(by_order.items())]
        yield f"The library writes quaternions in both orders: {' and '.join(examples)}."
    by_sense = {one.conventions.transposed: one for one in reversed(plain)}
    if len(by_sense) > 1:
        names = [by_sense[is_transposed].target.name for is_transposed in (True, False)]
        yield f"The library turns both ways: {names[0]} is transposed, and {names[1]} isn't."
