"""Checks that the two ways of a conversion agree with each other.

Each function of a module is graded under its own conventions, so both may conform while one undoes the other wrongly.
A round trip hands one's answer to the other as it is. It fails only where each of the two answers is right by its own
conventions, so that a fault which has its own finding is never told again here.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..forms.conventions import Setup, with_role
from ..forms.form import Form, decoded
from ..forms.rotations import QUATERNIONS
from ..operations.registry import OPERATIONS
from ..operations.trial import WRONG, Trial, errors_of
from ..oracles.fast import DD
from ..regimes.everyday import ROUND
from ..reports.phrases import input_text, pinned
from ..results.finding import Case, Finding, Window, position
from ..scan.names import are_inverses
from ..search.harness import Harness
from ..search.judge import as_rows
from ..targets.scheduler import Connections
from .job import BrokenTrip, Job, JobTask

ROUND_TRIP = "round-trip"
# A trip starts from a rotation or a pose, with the first of these. Its finding stands on that one's result.
_WAYS_BACK = {name: operation.hints.inverse for name, operation in OPERATIONS.items() if operation.hints.inverse}
_DIGITS = 4


def with_partners(jobs: Sequence[Job]) -> list[Job]:
    """Returns the jobs, each with those of its module that should undo it. The first notes the module's habits.

    Trips take place with the round inputs, so only one shard of a run has them.
    """
    paired = []
    for job in jobs:
        if job.target.module and ROUND in job.reported:
            own_module = [one for one in jobs if one.target.module == job.target.module]
            is_the_first = job is next(one for one in own_module if ROUND in one.regime_names)
            notes = _differences(own_module) if is_the_first else ()
            job = replace(job, partners=tuple(_partners_of(job, own_module))).with_remarks(*notes)
        paired.append(job)
    return paired


@dataclass(frozen=True)
class RoundTripTask(JobTask):
    """The search for the plainest input that one partner doesn't give back."""

    doing = "checking round trips of"
    partner: Job

    @property
    def key(self) -> Hashable:
        return self.doing, self.job.key, self.partner.key

    def run(self, connections: Connections) -> BrokenTrip | None:
        # Hypothesis takes half a second to import, which a library that agrees with itself need not wait for.
        from ..search.plainest import plainest_input

        trips: dict[bytes, BrokenTrip | None] = {}

        def fails(row: Array) -> bool:
            if row.tobytes() not in trips:
                trips[row.tobytes()] = self._broken_trip(row, connections)
            return trips[row.tobytes()] is not None

        row = plainest_input(self.job.setup, fails, self.job.search.seed)
        return None if row is None else trips[row.tobytes()]

    def _broken_trip(self, row: Array, connections: Connections) -> BrokenTrip | None:
        setup = self.job.setup
        out = _right_answer(self.job, row, connections)
        back = _right_answer(self.partner, setup.precision.nearest(out.answers[0]), connections) if out else None
        if not (out and back):
            return None
        (returned,) = decoded([_ends(setup)[0]], DD(back.answers))
        error = float(largest_entry(returned.minus(out.cases.values[0]))[0])
        if not error >= WRONG:
            return None
        case = Case(
            check=ROUND_TRIP,
            ratio=error / setup.precision.epsilon,
            input=as_rows(out.made),
            arguments=out.cases.rows[0].tolist(),
            batched=False,
            answer=back.answers[0].tolist(),
        )
        coordinate = OPERATIONS[setup.operation].coordinates(setup)[0].name
        place = float(position(out.cases, coordinate, 0.0)[0])
        return BrokenTrip(self.partner, case, error, Window(coordinate, 0.0, place, place))


def round_trip_tasks(job: Job) -> list[RoundTripTask]:
    """Returns one for each partner with other conventions. Two right answers under the same ones can't disagree."""
    partners = job.partners if ROUND in job.reported else ()
    return [RoundTripTask(job, partner) for partner in partners if _meaning(job.setup) != _meaning(partner.setup)]


def finding_of(job: Job, trip: BrokenTrip) -> Finding:
    out, back = ((one.target.function or "").rpartition(":")[2] for one in (job, trip.partner))
    given = _rounded_text(job, trip.case.arguments)
    returned = _rounded_text(job, trip.case.answer)
    return Finding(
        check=ROUND_TRIP,
        grade="F",
        core=True,
        text=f"isn't undone by {back}, though their names say so: the two have different conventions",
        detail=(
            f"{back}({out}(…)) of {given} gave {returned}. "
            f"{out} fits {_flags(job)}, and {back} fits {_flags(trip.partner)}."
        ),
        harm="wrong",
        error=trip.error,
        everyday=True,
        regimes=[ROUND],
        worst=trip.case,
        simplest=trip.case,
        extent=[trip.place],
    )


def _rounded_text(job: Job, numbers: object) -> str:
    return input_text(job, (np.array(numbers).round(_DIGITS) + 0.0).tolist())


def _partners_of(job: Job, others: Sequence[Job]) -> Iterator[Job]:
    """Yields the jobs that are named as its inverse, take its answers, and give what it takes."""
    # One sequence stands for all, where a function offers many.
    first_of_its_family = next((one for one in others if one.family == job.family), job)
    if job.operation not in _WAYS_BACK or job.setup.precision.is_narrow or first_of_its_family.key != job.key:
        return
    for other in others:
        is_the_way_back = (other.operation, other.dim, other.dtype) == (
            _WAYS_BACK[job.operation],
            job.dim,
            job.dtype,
        )
        has_its_sequence = other.search.shared_by == 1 or other.conventions.euler == job.conventions.euler
        is_named_so = are_inverses(job.target.function or "", other.target.function or "")
        if is_the_way_back and has_its_sequence and is_named_so and _can_be_chained(job.setup, other.setup):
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


def _right_answer(job: Job, row: Array, connections: Connections) -> Trial | None:
    """Returns its trial of this input, or None unless it answers, and rightly by its own conventions."""
    setup = job.setup
    if not OPERATIONS[setup.operation].are_inputs(setup, row[None])[0]:
        return None
    harness = Harness(setup, connections.to(job))
    trial = harness.run_rows(row[None], setup.conventions.call_modes[-1])
    if trial is None or not np.isfinite(trial.answers).all() or errors_of(trial).max() >= WRONG:
        return None
    return trial


def _flags(job: Job) -> str:
    options = pinned(job)
    meant = {name: value for name, value in options.chosen().items() if name in with_role("form", "detail") and value}
    return type(options)(**meant).flags()


def _differences(jobs: Sequence[Job]) -> Iterator[str]:
    """Yields notes on conventions that one library has both ways. Only plain conversions are sure to show theirs."""
    conversions = [one for one in jobs if one.operation in (*_WAYS_BACK, *_WAYS_BACK.values())]
    plain = [one for one in conversions if not (one.conventions.build or one.conventions.read)]
    by_order = {one.conventions.rotation: one for one in reversed(plain) if one.conventions.rotation in QUATERNIONS}
    if len(by_order) > 1:
        examples = [f"{order.removeprefix('quat-')} in {one.target.name}" for order, one in sorted(by_order.items())]
        yield f"The library writes quaternions in both orders: {' and '.join(examples)}."
    by_sense = {one.conventions.transposed: one for one in reversed(plain)}
    if len(by_sense) > 1:
        names = [by_sense[is_transposed].target.name for is_transposed in (True, False)]
        yield f"The library turns both ways: {names[0]} is transposed, and {names[1]} isn't."
