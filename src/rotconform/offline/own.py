"""A table of the user's own, whose inputs are no export of ours. It is checked row by row, and can't earn a grade."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.geometry import largest_entry, norm
from ..basics.numbers import is_cut_short, most_digits
from ..basics.precision import Array
from ..forms.conventions import Setup
from ..operations.cases import Cases
from ..operations.places import Place, as_seen_along, places_of
from ..operations.registry import OPERATIONS, PLAIN_OPERATIONS
from ..options.options import Options
from ..results.result import TRIES_WITHIN, CheckedRows
from .columns import arrangements
from .digits import are_wrong, half_digits, largest_errors, trial_of
from .groups import choices_of_columns, groups_of
from .reading import all_float32
from .sheets import picked
from .table import Table
from .vectors import open_setups

_SAMPLED_ROWS = 16
_BLOCK = 4096
_LARGEST_USUAL_DIM = 6
# Readings whose errors are within this factor fit alike, and the plainest of them is taken.
_ALIKE_WITHIN = 4
# Inputs were typed, and not rounded, if they have at most this many digits and the answers as many more.
_TYPED_DIGITS = 3
_DIGITS_OF_FLOAT32 = 9
_MOST_NAMED_ROWS = 100
_TUM_COLUMNS, _KITTI_COLUMNS = 8, 12
_UNIT_WITHIN = 1e-2
_FEWEST_POSES = 4


class OwnReading(NamedTuple):
    setup: Setup
    # With each row's input and then its answer, and no other column.
    table: Table
    is_wrong: Array
    # True if its numbers have all their digits, so that the checks apply as they are.
    is_exact: bool
    notes: list[str]


class _ColumnChoice(NamedTuple):
    setup: Setup
    source: Table
    # Those of the source that hold the input and the answer.
    columns: list[int]
    error: float


def own_reading(tables: Sequence[Table], options: Options) -> OwnReading | None:
    """Returns the reading of these tables that fits best, if most rows are right in it or the user has pinned it."""
    candidates = [one for table in tables for one in _candidates(table, options)]
    least = min((one.error for one in candidates), default=0.0)
    near = [one for one in candidates if one.error <= _ALIKE_WITHIN * least + one.setup.precision.epsilon]
    if not near:
        return None
    setup, source, columns, _ = min(near, key=_oddness)
    table = picked(source, columns)
    operation = OPERATIONS[setup.operation]
    size = operation.input_size(setup)
    if not options.dtype and all_float32(table, size):
        setup = replace(setup, dtype="float32")
    table = dataclasses.replace(table, numbers=setup.precision.read(table.numbers))
    for row in np.flatnonzero(~operation.are_inputs(setup, table.numbers[:, :size]))[:1].tolist():
        raise GradingError(f"{table.at(row)}: its input is not {operation.nouns(setup)}.")
    reading = _checked(setup, table)
    if table.labels and (options.columns or columns != list(range(len(source.labels)))):
        reading.notes.insert(0, f"It is read as {', '.join(table.labels[:size])} → {', '.join(table.labels[size:])}.")
    is_pinned = bool(options.op) and operation.telling_convention in options.chosen()
    return reading if is_pinned or reading.is_wrong.mean() <= 1 / 2 else None


def _oddness(candidate: _ColumnChoice) -> tuple[bool, int]:
    """A log fits a conversion and its inverse alike, and people write the answer last.

    A turned vector also fits the operation that finds the turn, which has many right answers, and so checks less.
    """
    operation = OPERATIONS[candidate.setup.operation]
    return operation.truth is None, -max(candidate.columns[operation.input_size(candidate.setup) :])


def _setups(options: Options) -> Iterator[Setup]:
    for op in options.op or PLAIN_OPERATIONS:
        dims = options.dim or sorted((dim for dim in OPERATIONS[op].dims if dim <= _LARGEST_USUAL_DIM), key=(3).__ne__)
        for dim in dims:
            yield from open_setups(options, op, dim, (*options.dtype, "float64")[0])


def _candidates(table: Table, options: Options) -> Iterator[_ColumnChoice]:
    """Yields the plainest first. Columns that --columns has picked stay as they are."""
    groups = [] if options.columns else groups_of(table.labels)
    sampled = np.unique(np.linspace(0, len(table.numbers) - 1, _SAMPLED_ROWS).astype(int))
    sample = table.numbers[sampled]
    # Its one row tells where each column goes.
    places = Table(table.path, np.arange(sample.shape[1])[None], [], [], table.labels)
    for setup in _setups(options):
        operation = OPERATIONS[setup.operation]
        choices = list(choices_of_columns(groups, setup))
        if operation.input_size(setup) + operation.answer_size(setup) == sample.shape[1]:
            arranged = [places] if options.columns else arrangements(places, setup, has_inputs=True)
            choices = [*(one.numbers[0].tolist() for one in arranged), *choices]
        for columns in choices:
            numbers = sample[:, columns]
            valid = operation.are_inputs(setup, numbers[:, : operation.input_size(setup)])
            if valid.mean() > 1 / 2:
                error = float(np.sort(largest_errors(trial_of(setup, numbers[valid])))[valid.sum() // 2])
                yield _ColumnChoice(setup, table, columns, error)


def _checked(setup: Setup, table: Table) -> OwnReading:
    operation = OPERATIONS[setup.operation]
    size = operation.input_size(setup)
    ends = itertools.accumulate(form.size for form in (*operation.inputs(setup), *operation.outputs(setup)))
    spans = [slice(*pair) for pair in itertools.pairwise([0, *ends])]

    def words(span: slice) -> list[str]:
        return [word for cells in table.words for word in cells[span]]

    def rounding_of(span: slice) -> Array:
        numbers = table.numbers[:, span]
        return half_digits(words(span), numbers) * is_cut_short(words(span), setup.precision)

    rounding = np.hstack([rounding_of(span) for span in spans]) if table.words else np.zeros_like(table.numbers)
    given, answered = (most_digits(words(span)) or 0 for span in (slice(size), slice(size, None)))
    blocks = np.array_split(np.arange(len(rounding)), len(rounding) // _BLOCK + 1)

    def wrong_rows(steps: Array) -> Array:
        is_short = 0 < answered <= _DIGITS_OF_FLOAT32
        return np.hstack([are_wrong(setup, table.numbers[k], steps[k], may_be_float32=is_short) for k in blocks])

    of_the_outputs = rounding * (np.arange(rounding.shape[1]) >= size)
    inputs = table.numbers[:, :size]
    are_whole = bool((inputs == np.rint(inputs)).all())
    if are_whole or not rounding[:, :size].any() or given <= min(_TYPED_DIGITS, answered - _TYPED_DIGITS):
        is_wrong = wrong_rows(of_the_outputs)
        if are_whole or not rounding[:, :size].any() or is_wrong.mean() <= 1 / 2:
            notes = [f"Its answers are checked to the {answered} digits that they have."] * bool(of_the_outputs.any())
            return OwnReading(setup, table, is_wrong, not of_the_outputs.any(), notes)
    note = "Its inputs are taken as rounded, like its answers. Each row is checked to the digits that it has."
    return OwnReading(setup, table, wrong_rows(rounding), False, [note])


def summary_of(reading: OwnReading) -> CheckedRows:
    setup = reading.setup
    table = reading.table
    is_wrong = reading.is_wrong
    places = [place for place in places_of(setup) if place.span[0] == 0 < place.span[1]]
    error = 0.0
    for block in np.array_split(np.arange(len(is_wrong)), len(is_wrong) // _BLOCK + 1):
        trial = trial_of(setup, table.numbers[block])
        error = max(error, float(largest_errors(trial)[~is_wrong[block]].max(initial=0.0)))
        places = [place for place in places if not _is_tried(place, trial.cases)]
    named = np.flatnonzero(is_wrong)[:_MOST_NAMED_ROWS].tolist()
    return CheckedRows(
        rows=len(is_wrong),
        right=int((~is_wrong).sum()),
        error=error,
        wrong=[table.line_numbers[row] if table.line_numbers else row + 1 for row in named],
        counted_in="line" if table.line_numbers else "row",
        lacking=[as_seen_along(place, place.gauges[0].quantity).near for place in places],
    )


def _is_tried(place: Place, cases: Cases) -> bool:
    operation = OPERATIONS[cases.setup.operation]
    for gauge in place.gauges:
        distances = np.abs(operation.coordinate(cases.setup, gauge.quantity).measure(cases) - gauge.centre)
        # The identity is on every place of 4D, and tries none of them. Nor does it try small angles.
        if ((distances < TRIES_WITHIN) & (cases.theta > 0)).any():
            return True
    return False


def kind_of_trajectory(table: Table) -> str | None:
    """Returns the name of a well-known format that holds poses and nothing else, if the table is in one."""
    numbers = table.numbers
    if len(numbers) < _FEWEST_POSES:
        return None
    with np.errstate(all="ignore"):
        if numbers.shape[1] == _TUM_COLUMNS:
            # An angle, an axis and their quaternion have two unit vectors.
            first, last = ((np.abs(norm(part.T) - 1) < _UNIT_WITHIN).all() for part in np.hsplit(numbers[:, 1:], [3]))
            return "TUM" if last and not first and (np.diff(numbers[:, 0]) > 0).all() else None
        if numbers.shape[1] == _KITTI_COLUMNS:
            R = numbers.reshape(-1, 3, 4)[:, :, :3]
            return "KITTI" if (largest_entry(R @ R.swapaxes(1, 2) - np.eye(3)) < _UNIT_WITHIN).all() else None
    return None
