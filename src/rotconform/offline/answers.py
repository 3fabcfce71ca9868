"""Grades a file whose rows each hold an input and its output."""

import contextlib
import dataclasses
from collections import Counter
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.numbers import TOO_FEW_DIGITS
from ..basics.precision import Array
from ..basics.protocol import Answers
from ..forms.conventions import Setup
from ..operations.registry import ALL, OPERATIONS, SAMPLING, inputs_at, regime_names, regimes_of
from ..operations.sample import WITHOUT_INPUTS
from ..operations.trial import check
from ..options.options import TIMEOUT, Options
from ..regimes import EDITIONS, Regime
from ..results.profile import Profiler
from ..results.result import CheckedRows, RegimeResult, Search
from ..search.failures import Collector, Searched, simplest
from ..search.judge import Judge, Tally
from .digits import trial_of
from .matching import OTHER, Matching
from .own import OwnReading, kind_of_trajectory, own_reading, summary_of
from .reading import Reading, ShortExportError, lookalike, reading_of, transposition_hint
from .sheets import parse_columns, picked, read_sheet
from .table import JSON_OBJECTS, Table, is_npy, read_lines, read_npy, read_table
from .vector_csv import load_json_or_csv
from .vectors import Vectors, regimes_in_text

_BLOCK = 1024
_OTHER = Regime(OTHER, "inputs that are not among the vectors", lambda draw: np.empty(0), quality="drifted")

_AS_ONES_OWN = (
    "Nor do most rows fit any operation as a table of your own. --op and its conventions say what it holds, and "
    "--columns picks the input and then the answer."
)
_NO_ANSWERS = "It holds poses, and no answers to check: a row needs an input, and what your code made of it."
_IF_AN_EXPORT = "If these rows answer `rotconform vectors`, pass its --seed and --cases, or its JSON as --vectors."

_TRIED = 24
# No two inputs of these regimes are alike, or opposite, but for a quaternion and its negative.
_GENERIC = ("ordinary", "many-turns", "drifted")
_COPIES = 2
_MOST_NUMBERS = 2_000_000


class _NoAnswersError(GradingError):
    """The file is in a format that holds only inputs."""


class GradedAnswers(NamedTuple):
    setup: Setup
    # The search that its rows come from.
    search: Search
    notes: list[str]
    searched: list[Searched]
    # For a table of the user's own.
    checked_rows: CheckedRows | None = None


def graded_answers(options: Options) -> GradedAnswers:
    """Returns the regimes of an export's answers, or else of a table of the user's own."""
    assert options.answers is not None
    if max(map(len, (options.op, options.dim, options.dtype))) > 1 or ALL in options.op:
        raise GradingError("A file of answers is for one --op, --dim and --dtype.")
    if SAMPLING in options.op:
        raise GradingError(f"A file of answers can't be graded as sample: {WITHOUT_INPUTS}. Use --command.")
    stored = load_json_or_csv(options.vectors, options) if options.vectors else None
    path = options.answers
    lines = None if is_npy(path) else read_lines(path, may_be_json=True)
    tables = []
    try:
        tables.append(_table_of(path, lines, options))
        if not stored and (kind := kind_of_trajectory(tables[0])):
            raise _NoAnswersError(f"{path} looks like a {kind} trajectory. {_NO_ANSWERS}")
        reading = reading_of(tables[0], options, stored)
    except (ShortExportError, _NoAnswersError):
        raise
    except GradingError as error:
        if stored or (options.op and OPERATIONS[options.op[0]].order):
            raise
        return _graded_row_by_row(_as_ones_own(path, lines, tables, options, error), options)
    if not stored and not options.regime and reading.matching.matched * 2 <= len(reading.answers):
        return _graded_row_by_row(_with_all_its_digits(tables[0], reading), options)
    return _graded_export(tables[0], reading, options, stored)


def _table_of(path: str, lines: list[str] | None, options: Options) -> Table:
    """Returns the table in which every column is a number of an input or an answer."""
    if lines is None:
        table = Table(path, read_npy(path), [], [])
    elif options.columns or JSON_OBJECTS.match("".join(lines)):
        table = read_sheet(path, lines)
    else:
        return read_table(path, lines, regime_names())
    if options.columns:
        return dataclasses.replace(picked(table, parse_columns(options.columns, table)), labels=())
    return picked(table, range(table.numbers.shape[1]))


def _as_ones_own(
    path: str, lines: list[str] | None, tables: list[Table], options: Options, error: GradingError
) -> OwnReading:
    """Raises `error`, which is why it is no export, unless something better can be said."""
    is_a_sheet = False
    if lines is not None and not options.columns:
        with contextlib.suppress(GradingError):
            sheet = read_sheet(path, lines)
            is_a_sheet = bool(sheet.labels) and not (tables and tables[0].labels)
            tables = [*tables, sheet] if sheet.labels else tables
    if reading := own_reading(tables, options):
        return reading
    if TOO_FEW_DIGITS in str(error) or is_a_sheet:
        raise GradingError(f"{error}\n{_AS_ONES_OWN}")
    raise error


def _with_all_its_digits(table: Table, reading: Reading) -> OwnReading:
    numbers = np.hstack([reading.matching.rows, reading.answers])
    if other := lookalike(reading):
        raise GradingError(f"{table.path} is from {other}. That is a different function, so it has no grade.")
    is_wrong = trial_of(reading.setup, numbers).severity() > reading.setup.limit
    notes = [*reading.notes, transposition_hint(reading), _IF_AN_EXPORT]
    return OwnReading(reading.setup, dataclasses.replace(table, numbers=numbers), is_wrong, True, notes)


def _graded_row_by_row(own: OwnReading, options: Options) -> GradedAnswers:
    """A row that has lost digits can show a fault, but no grade. So of such rows only the wrong ones are graded."""
    setup, count = own.setup, len(own.is_wrong)
    rows, answers = np.split(own.table.numbers, [OPERATIONS[setup.operation].input_size(setup)], axis=1)
    reading = Reading(setup, Matching([OTHER] * count, rows, set(), count, Counter()), answers, [])
    graded = np.flatnonzero(own.is_wrong | own.is_exact)
    searched = [_untried(regime) for regime in regimes_in_text(setup, EDITIONS[0])]
    other = _graded(_OTHER, reading, graded) if len(graded) else _untried(_OTHER)
    searched.append(other._replace(regime=replace(other.regime, cases=count)))
    search = Search(seed=options.seed or 0, cases=count, effort="standard", timeout=TIMEOUT)
    return GradedAnswers(setup, search, list(filter(None, own.notes)), searched, summary_of(own))


def _untried(regime: Regime) -> Searched:
    absent = RegimeResult(name=regime.name, core=regime.core, grade=None, cases=0, worst=None, absence="not-run")
    return Searched(replace(absent, reason="a table of your own doesn't grade it"), {}, None)


def _graded_export(table: Table, reading: Reading, options: Options, stored: Vectors | None) -> GradedAnswers:
    setup, matching = reading.setup, reading.matching
    notes = [note for note in (*reading.notes, transposition_hint(reading)) if note]
    if table.numbers.shape[1] == reading.answers.shape[1] and (place := misplaced(reading)):
        raise GradingError(
            f"The outputs seem to be out of order: {table.at(place[0])} answers vector {place[1] + 1}, not vector "
            f"{place[0] + 1}. Keep the vectors' order, or write each input before its output."
        )
    if other := lookalike(reading):
        raise GradingError(f"{table.path} is from {other}. That is a different function, so it has no grade.")
    known = regimes_in_text(setup, matching.edition)
    if any(regime.edition > matching.edition for regime in regimes_of(reading.setup)):
        notes.append("These vectors are from an earlier release, which had fewer regimes. A new export finds more.")
    if strays := len(matching.regimes) - matching.matched:
        notes.append(
            f"{strays} rows, the first at {table.at(matching.regimes.index(OTHER))}, answer no vector, and are "
            f"graded as {OTHER!r}. If they should, pass the export's --seed and --cases, or its JSON as --vectors."
        )
    if matching.unanswered and (stored or options.cases):
        notes.append(f"{matching.unanswered.total()} of the vectors have no row.")
    elif matching.unanswered:
        notes.append("These rows are no whole export. If they should be, pass its --cases, or its JSON as --vectors.")
    names = np.array(matching.regimes)
    regimes = [*known, _OTHER] if strays else known
    searched = [
        _graded(regime, reading, np.flatnonzero(names == regime.name))
        for regime in regimes
        if regime.name in (options.regime or (regime.name,))
    ]
    seed = stored.seed if stored else options.seed or 0
    search = Search(seed=seed, cases=matching.cases, effort="standard", timeout=TIMEOUT, only=options.regime)
    return GradedAnswers(setup, search, notes, searched)


def _graded(regime: Regime, reading: Reading, cases: Array) -> Searched:
    setup = reading.setup
    tally = Tally(regime.name)
    profiler = Profiler()
    collector = Collector(regime.name, setup.limit)
    if not len(cases):
        absent = RegimeResult(name=regime.name, core=regime.core, grade=None, cases=0, worst=None, absence="outside")
        if regime.name in reading.matching.expected or _is_always_exported(regime, setup):
            absent = replace(absent, absence="missing", reason="missing: no row is of this regime")
        return Searched(absent, {}, None)
    for block in np.array_split(cases, len(cases) // _BLOCK + 1):
        given = OPERATIONS[setup.operation].cases(setup, reading.matching.rows[block], regime.quality)
        trial = check(given, Answers(reading.answers[block]))
        tally.add(trial)
        collector.add(trial)
        if regime.core:
            profiler.add(trial)
    judge = Judge(setup, regime.quality)
    result, failure = judge.result(regime, tally)
    failures = collector.failures()
    if failure:
        strict = result.grade == "B"
        result = replace(result, simplest=judge.case(simplest(failures, failure, strict=strict), strict=strict))
    if lacking := reading.matching.unanswered[regime.name]:
        result = replace(result, absence="missing", reason=f"missing rows: it has none for {lacking} of its vectors")
    return Searched(result, profiler.profile(), failures)


def _is_always_exported(regime: Regime, setup: Setup) -> bool:
    """False if an export may have no row of it, as under --max-angle, or where some of its cases have no answer."""
    operation = OPERATIONS[setup.operation]
    _, rows = inputs_at(operation, setup, regime, regime.sweep(0, setup.dim, 0, _TRIED))
    return not setup.conventions.max_angle and bool(np.all(operation.has_an_answer(operation.cases(setup, rows))))


def misplaced(reading: Reading) -> tuple[int, int] | None:
    """A row, and the vector that it answers instead, if that explains most of the answers that are plainly wrong.

    Faulty code often gives some other input's answer too: the identity, or that of the opposite axis. So this
    takes generic inputs whose own rows are wrong, and looks for their answers among the other wrong rows.
    """
    rows, answers = reading.matching.rows, reading.answers
    wrong = np.flatnonzero(_plainly_wrong(reading, rows, answers) & np.isfinite(answers).all(axis=1))
    given = OPERATIONS[reading.setup.operation].cases(reading.setup, rows[wrong])
    generic = wrong[np.isin(np.array(reading.matching.regimes)[wrong], _GENERIC) & given.decidable]
    if len(wrong) < 2 or not len(generic):
        return None
    count = min(_TRIED, len(generic), max(2, _MOST_NUMBERS // rows[wrong].size))
    found = []
    for k in generic[np.linspace(0, len(generic) - 1, count).astype(int)]:
        elsewhere = wrong[~_plainly_wrong(reading, np.tile(rows[k], (len(wrong), 1)), answers[wrong])]
        if 1 <= len(elsewhere) <= _COPIES:
            found.append((int(elsewhere[0]), int(k)))
    return found[0] if 2 * len(found) > count else None


def _plainly_wrong(reading: Reading, rows: Array, answers: Array) -> Array:
    given = OPERATIONS[reading.setup.operation].cases(reading.setup, rows)
    return np.asarray(check(given, Answers(answers)).severity() > reading.setup.precision.half_the_digits)
