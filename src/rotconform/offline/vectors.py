"""Test vectors: the start of each regime's sweep, with true values."""

import csv
import io
from collections.abc import Iterator
from typing import Literal

import numpy as np
from msgspec import Struct

from ..basics.errors import GradingError
from ..basics.files import PathLike
from ..basics.precision import Array, Dtype
from ..basics.stored import load_stored, one_a_line
from ..forms.conventions import LAID_OUT, Conventions, Setup
from ..operations.cases import Cases, Errors
from ..operations.oracle import EXACT, FAST, Oracle
from ..operations.registry import ALL, DEFAULT_OPERATION, OPERATIONS, inputs_at, regimes_of, usual_setup
from ..operations.sample import WITHOUT_INPUTS
from ..options.options import Options
from ..regimes import EDITIONS, Regime, of_edition, share_out
from ..results.result import check_operation

FORMAT = 1
CASES = 2000
MOST_NUMBERS = 1_000_000
# How a file of each kind begins. Inputs are nothing but numbers.
OPENINGS = {
    "json": r'\{\s*"format":\s*\d+,\s*"operation":',
    "csv": r"format[,;]regime[,;]core[,;]",
    "inputs": r"[-+.\de\s]+\Z",
}


class Vector(Struct, frozen=True):
    """`expected` + `expected_low` is the true matrix, row by row. The three are null where any answer would do."""

    regime: str
    core: bool
    input: list[float]
    expected: list[float] | None
    expected_low: list[float] | None
    tolerance: float | None


class Vectors(Struct, frozen=True, kw_only=True):
    format: Literal[1]
    operation: str
    dim: int
    dtype: Dtype
    conventions: Conventions
    seed: int
    cases: int
    # What `expected` is to be compared with, such as R, or exp(S) of the answer S.
    compare_with: str
    vectors: list[Vector]

    def __post_init__(self) -> None:
        check_operation(self.operation, self.conventions.euler)

    @property
    def setup(self) -> Setup:
        return Setup(self.operation, self.dim, self.dtype, self.conventions)

    def json(self) -> str:
        return one_a_line(self, "vectors") + "\n"

    def csv(self) -> str:
        text, blank = io.StringIO(), [None] * truth_size(self.setup)
        writer = csv.writer(text, lineterminator="\n")
        sizes = {"input": len(self.vectors[0].input), "expected": len(blank), "expected_low": len(blank)}
        numbered = [f"{name}_{k}" for name, size in sizes.items() for k in range(size)]
        writer.writerow(["format", "regime", "core", *numbered, "tolerance"])
        for v in self.vectors:
            numbers = [*v.input, *(v.expected or blank), *(v.expected_low or blank), v.tolerance]
            writer.writerow([self.format, v.regime, int(v.core), *numbers])
        return text.getvalue()

    def inputs(self) -> str:
        """Returns the inputs as a --command program would get them."""
        return "".join(" ".join(map(repr, vector.input)) + "\n" for vector in self.vectors)


def declared_setup(options: Options, op: str, dim: int, dtype: Dtype) -> Setup:
    return usual_setup(op, dim, dtype, **options.but(dim=(), dtype=()).chosen())


def open_setups(options: Options, op: str, dim: int, dtype: Dtype) -> list[Setup]:
    """Every setup that the options leave open. A laid-out form is among them if it is declared, or is the usual one."""
    operation = OPERATIONS[op]
    usual = declared_setup(options, op, dim, dtype)
    pins = options.chosen()
    if usual.conventions.rotation in LAID_OUT:
        pins["rotation"] = usual.conventions.rotation
    return list(operation.setups(usual, pins))


def truths(cases: Cases, oracle: Oracle) -> Errors:
    """The true values and the units, which don't depend on the answers."""
    operation = OPERATIONS[cases.setup.operation]
    with np.errstate(all="ignore"):
        return operation.measure(cases, np.zeros((len(cases), operation.answer_size(cases.setup))), oracle)


def truth_size(setup: Setup) -> int:
    operation = OPERATIONS[setup.operation]
    cases = operation.cases(setup, operation.encode(setup, operation.ordinary(setup, np.ones(1))))
    return int(truths(cases, FAST).expected.hi[0].size)


def regimes_in_text(setup: Setup, edition: int) -> list[Regime]:
    """Numbers in a file have no dtype, so none of them are integers."""
    return [regime for regime in of_edition(regimes_of(setup), edition) if regime.quality != "integer"]


def sweep_rows(setup: Setup, seed: int, cases: int, edition: int = EDITIONS[0]) -> Iterator[tuple[Regime, Array]]:
    operation = OPERATIONS[setup.operation]
    regimes = regimes_in_text(setup, edition)
    for regime, count in zip(regimes, share_out(regimes, cases), strict=True):
        points = regime.sweep(seed, setup.dim, 0, count)
        _, rows = inputs_at(operation, setup, regime, points)
        yield regime, rows[operation.are_graded(operation.cases(setup, rows))]


def make_vectors(options: Options) -> Vectors:
    if max(map(len, (options.op, options.dim, options.dtype))) > 1 or ALL in options.op:
        raise GradingError("A file of vectors is for one --op, --dim and --dtype.")
    dim = (*options.dim, 2 if options.tangent == "angle" else 3)[0]
    setup = declared_setup(options, (*options.op, DEFAULT_OPERATION)[0], dim, (*options.dtype, "float64")[0])
    operation = OPERATIONS[setup.operation]
    seed = options.seed or 0
    cases = options.cases or CASES
    if objection := _why_no_vectors(setup):
        raise GradingError(f"There are no such vectors: {objection}.")
    if options.cases is None:
        cases = min(cases, 32 * CASES // dim**2)
    if cases * dim**2 > MOST_NUMBERS:
        raise GradingError(f"The limit for vectors in {dim}D is --cases {MOST_NUMBERS // dim**2}.")
    vectors = []
    for regime, rows in sweep_rows(setup, seed, cases):
        if not len(rows):
            continue
        block = operation.cases(setup, rows, regime.quality)
        errors = truths(block, EXACT)
        limits = setup.limit * np.broadcast_to(errors.by_check[operation.gating[0]][1], len(rows))
        for k, decidable in enumerate(operation.has_truth(block)):
            high, low = (part[k].ravel() + 0.0 for part in (errors.expected.hi, errors.expected.lo))
            truth = (high.tolist(), low.tolist(), float(limits[k])) if decidable else (None, None, None)
            vectors.append(Vector(regime.name, regime.core, rows[k].tolist(), *truth))
    return Vectors(
        format=1,
        operation=setup.operation,
        dim=dim,
        dtype=setup.dtype,
        conventions=setup.conventions,
        seed=seed,
        cases=cases,
        compare_with=operation.wording.compared,
        vectors=vectors,
    )


def _why_no_vectors(setup: Setup) -> str | None:
    operation = OPERATIONS[setup.operation]
    if operation.differentiates:
        return "derivatives need a live function"
    return WITHOUT_INPUTS if operation.is_random else operation.objection(setup)


def load_vectors(path: PathLike) -> Vectors:
    stored = load_stored(path, "vector file", Vectors, FORMAT)
    operation = OPERATIONS[stored.operation]
    flaw = _why_no_vectors(stored.setup)
    if not flaw:
        size = operation.input_size(stored.setup)
        names = {regime.name for regime in regimes_of(stored.setup)}
        if any(len(vector.input) != size or vector.regime not in names for vector in stored.vectors):
            flaw = "a vector doesn't fit its operation"
    if flaw:
        raise GradingError(f"{path} is not a whole rotconform vector file: {flaw}.")
    return stored
