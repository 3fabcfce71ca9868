"""Works out what the columns of a file of answers are."""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from ..basics.errors import GradingError
from ..basics.numbers import FIXED_DECIMALS, TOO_FEW_DIGITS, most_digits, printed_as_float32, printing_remark
from ..basics.precision import PRECISIONS, Array, Dtype, are_float32
from ..basics.protocol import Answers
from ..forms.conventions import Setup
from ..operations.registry import DEFAULT_OPERATION, OPERATIONS, PLAIN_OPERATIONS
from ..operations.trial import check
from ..options.options import Options
from .columns import HOW_TO_DECLARE, arrangements, as_exported, assumed_layouts
from .matching import OTHER, Key, Matching, match_generated, match_in_order, match_stored, to_digits, to_precision
from .table import Table
from .vectors import Vectors, open_setups

# The regime of a row whose input is beyond the dtype that is graded.
LEFT_OUT = "left out"

_LIKELIEST = 4
# Two readings of the same numbers differ by rounding, which must not choose between them.
_DIGITS_OF_A_FIT = 6
_SAMPLED_ROWS = 2000
# An ordinary answer that is read in the wrong layout is off by more than this.
_MISREAD = 1e-3
# Any export has a larger share of ordinary rows.
_ORDINARY_SHARE = 0.02


class ShortExportError(GradingError):
    """The answers to our vectors were printed with too few digits, which their author can mend."""


@dataclass(frozen=True)
class Reading:
    setup: Setup
    matching: Matching
    answers: Array
    notes: list[str]


def reading_of(table: Table, options: Options, stored: Vectors | None) -> Reading:
    reading = _reading_of_any_operation(table, options, stored)
    assumed = assumed_layouts(reading.setup)
    if assumed and _seems_misread(reading) and not transposition_hint(reading):
        raise GradingError(
            f"Most ordinary answers in {table.path} are wrong in the usual layout, which is {assumed}. A layout isn't "
            "worked out from a file, so pass yours, here and to `rotconform vectors`, even if it is that one."
        )
    return reading


def _seems_misread(reading: Reading) -> bool:
    generic = np.flatnonzero(np.isin(reading.matching.regimes, ("ordinary", OTHER)))[:_SAMPLED_ROWS]
    if not len(generic):
        return False
    given = OPERATIONS[reading.setup.operation].cases(reading.setup, reading.matching.rows[generic])
    errors = check(given, Answers(reading.answers[generic])).severity() * reading.setup.precision.epsilon
    return bool(np.median(errors) > _MISREAD)


def _reading_of_any_operation(table: Table, options: Options, stored: Vectors | None) -> Reading:
    """Rows for log are as wide as rows for exp, so without --op the inputs must tell which they are."""
    if not (options.op or stored):
        offline = [name for name in PLAIN_OPERATIONS if "euler" not in OPERATIONS[name].choices]
        for op in offline:
            with contextlib.suppress(GradingError):
                reading = _best_reading(table, options.but(op=(op,)), None)
                if reading.matching.matched * 2 > len(table.numbers):
                    return reading
    reading = _best_reading(table, options, stored)
    telling = OPERATIONS[reading.setup.operation].telling_convention
    unknown = reading.matching.matched * 2 <= len(table.numbers) and telling not in options.chosen()
    if unknown and _mostly_wrong(reading, 0.5) and not transposition_hint(reading):
        raise GradingError(
            f"Most rows of {table.path} answer no vector, and don't look like an input followed by its output. Check "
            f"the order of the columns, and --op. To grade them all the same, pass --{telling}."
        )
    return reading


def _setups(options: Options, stored: Vectors | None) -> Iterator[Setup]:
    """Every way to read a row that the options leave open."""
    op = (*options.op, stored.operation if stored else DEFAULT_OPERATION)[0]
    operation = OPERATIONS[op]
    if operation.differentiates:
        raise GradingError(f"{op} needs a live function, not a file of answers.")
    dims = options.dim or ([stored.dim] if stored else operation.dims)
    dtypes: Sequence[Dtype] = options.dtype or ([stored.dtype] if stored else ["float64", "float32"])
    if stored:
        # How the inputs were written is settled. How the outputs are is not.
        settled = [name for kind in operation.takes.values() for name in kind.choices]
        declared = {name: getattr(stored.conventions, name) for name in (*operation.declarable, "max_angle")}
        # An export says which conversion it is for, and how the angles of its poses are written.
        own = ("to", "to_pose", *operation.details(stored.setup))
        declared |= {name: getattr(stored.conventions, name) for name in own}
        options = as_exported(options, stored.setup).over(Options(**declared))
        options = options.but(**{name: getattr(stored.conventions, name) for name in (*settled, *operation.choices)})
    for dim, dtype in itertools.product(dims, dtypes):
        yield from open_setups(options, op, dim, dtype)


def _likeliest(table: Table, setups: list[Setup]) -> list[Setup]:
    """Matching rows to vectors is slow, so of the hundreds of Euler conventions only those that fit best are tried."""
    if not any(setup.conventions.euler for setup in setups):
        return setups
    operation = OPERATIONS[setups[0].operation]
    sample = dataclasses.replace(table, numbers=table.numbers[:: max(1, len(table.numbers) // _SAMPLED_ROWS)], words=[])

    def least_misfit(setup: Setup) -> tuple[float, bool]:
        arranged = arrangements(sample, setup, has_inputs=True)
        return min((round(misfit(setup, one), _DIGITS_OF_A_FIT), one.is_reordered) for one in arranged)

    def misfit(setup: Setup, arranged: Table) -> float:
        inputs, outputs = np.split(arranged.numbers, [operation.input_size(setup)], axis=1)
        if outputs.shape[1] != operation.answer_size(setup) or not (valid := operation.are_inputs(setup, inputs)).any():
            return math.inf
        severity = check(operation.cases(setup, inputs[valid]), Answers(outputs[valid])).severity()
        return float(np.minimum(severity * setup.precision.epsilon, 1).mean())

    return sorted(setups, key=least_misfit)[:_LIKELIEST]


def _best_reading(table: Table, options: Options, stored: Vectors | None) -> Reading:
    width = table.numbers.shape[1]
    readings = []
    objections = []
    setups = list(_setups(options, stored))
    for arranged, setup, size in _candidates(table, setups if stored else _likeliest(table, setups), stored):
        try:
            readings.append(_reading(arranged, setup, size, options, stored))
        except GradingError as error:
            objections.append(error)
    if not options.dtype and not stored:
        readings = _without_unfounded_float32(readings)
    # Inputs cut to a few digits are float32 numbers too, by the look of them, but they are none of its vectors.
    if readings and (not objections or any(reading.matching.matched * 4 > len(table.numbers) for reading in readings)):
        return max(readings, key=lambda reading: (reading.matching.matched, -_typical_ratio(reading)))
    if own_inputs := [reading for reading in readings if reading.setup.dtype == setups[0].dtype]:
        return min(own_inputs, key=_typical_ratio)
    if objections:
        raise min(
            objections, key=lambda error: (not isinstance(error, ShortExportError), TOO_FEW_DIGITS not in str(error))
        )
    if not setups:
        raise GradingError("That --dim, --tangent and --rotation don't go together.")
    usual = next((setup for setup in setups if setup.dim == 3), setups[0])
    operation = OPERATIONS[usual.operation]
    raise GradingError(
        f"{table.at(0)}: it has {width} numbers, which fits no input and output of {usual.operation}. In {usual.dim}D "
        f"and by default, a row has {operation.input_size(usual)} numbers "
        f"of input, then {operation.answer_size(usual)} of output. With --vectors it may have the output alone. "
        f"{HOW_TO_DECLARE}"
    )


def _without_unfounded_float32(readings: list[Reading]) -> list[Reading]:
    """Any answers look better in float32, so that can't choose it. It takes rows that answer float32's vectors.

    Outputs that are float32 numbers show it too, but then no reading is in float64.
    """
    in_float64 = [reading for reading in readings if reading.setup.dtype == "float64"]
    if not in_float64:
        return readings
    to_beat = max(len(in_float64[0].answers) // 2, *(reading.matching.matched for reading in in_float64))
    return [reading for reading in readings if reading.setup.dtype == "float64" or reading.matching.matched > to_beat]


def _candidates(table: Table, setups: list[Setup], stored: Vectors | None) -> list[tuple[Table, Setup, int]]:
    """Each way to read the columns, with how many of them hold the input. Those that move no column come first."""
    width = table.numbers.shape[1]
    found = []
    for setup in setups:
        operation = OPERATIONS[setup.operation]
        outputs_alone = stored is not None and operation.answer_size(setup) == width
        size = 0 if outputs_alone else operation.input_size(setup)
        if size + operation.answer_size(setup) == width:
            found += [(one, setup, size) for one in arrangements(table, setup, has_inputs=not outputs_alone)]
    return sorted(found, key=lambda candidate: candidate[0].is_reordered)


def _reading(table: Table, setup: Setup, size: int, options: Options, stored: Vectors | None) -> Reading:
    """`size` is how many columns hold the input."""
    sample = table.words[:: max(1, len(table.words) // _SAMPLED_ROWS)]
    inputs, outputs = ([word for cells in sample for word in cells[part]] for part in (slice(size), slice(size, None)))
    answers = table.numbers[:, size:]
    notes = [f"Its columns are read by their labels, as {', '.join(table.labels)}."] if table.is_reordered else []
    narrow = setup.dtype == "float32" or (setup.dtype == "float64" and not options.dtype and all_float32(table, size))
    precision = PRECISIONS["float32"] if narrow else setup.precision
    matching = _matching(table, setup, size, inputs, options, stored, narrow=narrow)
    remarks = {part: printing_remark(words, precision) for part, words in (("outputs", outputs), ("inputs", inputs))}
    error = ShortExportError if stored or _is_an_export(matching) else GradingError
    for part, remark in remarks.items():
        # Short inputs that are none of ours may well be exact, as 0.5 is.
        if remark.startswith(TOO_FEW_DIGITS) and (part == "outputs" or matching.matched * 2 > len(answers)):
            raise error(f"The {part} in {table.path} have {remark}")
        if remark.startswith(FIXED_DECIMALS):
            raise error(f"The {part} in {table.path} have {TOO_FEW_DIGITS}. {remark}")
    if narrow:
        if setup.dtype != "float32" and not are_float32(matching.rows):
            notes.append("Every output is a float32, so it is graded as float32; --dtype float64 overrides that.")
        setup, matching = replace(setup, dtype="float32"), _in_float32(matching)
    elif precision.is_narrow:
        matching = dataclasses.replace(matching, rows=precision.read(matching.rows))
    answers = precision.read(answers)
    strays = np.flatnonzero(np.array(matching.regimes) == OTHER)
    for k in strays[~OPERATIONS[setup.operation].are_inputs(setup, matching.rows[strays])][:1]:
        kind = OPERATIONS[setup.operation].nouns(setup)
        raise GradingError(f"{table.at(k)}: its input, the first {size} numbers, is not {kind}.")
    return Reading(setup, matching, answers, [note for note in (*notes, remarks["outputs"]) if note])


def _is_an_export(matching: Matching) -> bool:
    """Round inputs of one's own are among our vectors too, but ordinary ones aren't."""
    count = len(matching.regimes)
    return matching.matched * 2 > count and matching.regimes.count("ordinary") > _ORDINARY_SHARE * count


def all_float32(table: Table, size: int) -> bool:
    """Whether the outputs show that they were computed in float32. Zeros and ones alone show nothing."""
    answers = table.numbers[:, size:]
    if are_float32(answers):
        return bool((np.isfinite(answers) & (answers != np.rint(answers))).any())
    return printed_as_float32([word for cells in table.words for word in cells[size:]])


def _matching(
    table: Table, setup: Setup, size: int, inputs: list[str], options: Options, stored: Vectors | None, *, narrow: bool
) -> Matching:
    if not size:
        assert stored
        if len(table.numbers) != len(stored.vectors):
            raise GradingError(
                f"{table.path} has {len(table.numbers):,} rows of outputs, but there are {len(stored.vectors):,} "
                "vectors. Outputs alone need one row for each vector, in the vectors' order."
            )
        if np.array_equal(table.numbers, [vector.input for vector in stored.vectors]):
            raise GradingError(f"{table.path} holds the vectors' inputs, not the outputs for them.")
        return match_in_order(stored)
    rows, digits = table.numbers[:, :size], most_digits(inputs)
    # A program that computes in float32 may write its inputs back as it read them.
    as_float32 = narrow and (are_float32(rows) or printed_as_float32(inputs))
    if setup.precision.is_narrow:
        key: Key = to_precision(setup.precision)
    elif as_float32 or (setup.dtype == "float32" and (digits is None or digits >= setup.precision.digits_to_print)):
        key = to_precision(PRECISIONS["float32"])
    else:
        key = to_digits(digits if digits and digits < PRECISIONS["float64"].digits_to_print else None)
    if stored:
        return match_stored(rows, key, stored)
    return match_generated(rows, key, setup, options.seed or 0, options.cases)


def _in_float32(matching: Matching) -> Matching:
    """An input that becomes subnormal there is no longer of a core regime."""
    narrow = PRECISIONS["float32"]
    with np.errstate(under="ignore"):
        rows = np.where(np.isfinite(matching.rows), narrow.nearest(matching.rows), np.nan)
    became_subnormal = ((rows != matching.rows) & (rows != 0) & (np.abs(rows) < narrow.smallest_normal)).any(axis=1)
    overflowed = np.asarray((np.abs(matching.rows) > narrow.largest).any(axis=1))
    regimes = [
        _regime_in_float32(name, too_small=too_small, too_large=too_large)
        for name, too_small, too_large in zip(matching.regimes, became_subnormal, overflowed, strict=True)
    ]
    return dataclasses.replace(matching, rows=rows, regimes=regimes)


def _regime_in_float32(name: str, *, too_small: bool, too_large: bool) -> str:
    if name == OTHER:
        return name
    if too_large:
        return LEFT_OUT
    return "subnormal" if too_small else name


def _sampled_severity(reading: Reading) -> Array:
    sample = slice(None, None, max(1, len(reading.answers) // 200))
    given = OPERATIONS[reading.setup.operation].cases(reading.setup, reading.matching.rows[sample])
    return check(given, Answers(reading.answers[sample])).severity()


def _typical_ratio(reading: Reading) -> float:
    return float(np.log1p(_sampled_severity(reading).clip(0, 1e30)).mean())


def transposition_hint(reading: Reading) -> str:
    flipped = dataclasses.replace(reading, setup=reading.setup.but(transposed=not reading.setup.conventions.transposed))
    if _mostly_wrong(reading, 0.3) and not _mostly_wrong(flipped, 0.1):
        return "Its answers match only when transposed, as in column-major order. --transposed declares that."
    return ""


def lookalike(reading: Reading) -> str | None:
    """Returns the other function that the rows of ordinary angles fit, if there is one."""
    operation = OPERATIONS[reading.setup.operation]
    chosen = np.flatnonzero(
        (np.array(reading.matching.regimes) == "ordinary") & np.isfinite(reading.answers).all(axis=1)
    )
    cases = operation.cases(reading.setup, reading.matching.rows[chosen])
    with np.errstate(all="ignore"):
        return operation.lookalike(cases, reading.answers[chosen]) if len(chosen) else None


def _mostly_wrong(reading: Reading, share: float) -> bool:
    return bool(np.mean(_sampled_severity(reading) > reading.setup.precision.half_the_digits) > share)
