"""Reads back the CSV of `rotconform vectors`. It doesn't say what it is for, but its true values show that."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import get_args

import numpy as np

from ..basics.errors import GradingError
from ..basics.files import read_text
from ..basics.numbers import most_digits, parse_number
from ..basics.precision import Dtype
from ..basics.text import plain
from ..forms.conventions import Setup
from ..operations.oracle import FAST
from ..operations.registry import OPERATIONS, PLAIN_OPERATIONS, regime_names, regimes_of
from ..options.options import Options
from .table import read_lines
from .vectors import FORMAT, Vector, Vectors, load_vectors, open_setups, truths

_HEADER = re.compile(r"""\b(?:format|regime|core)["']? *([,;\t|])""", re.IGNORECASE)
_CHECKED_VECTORS = 64
# A spreadsheet keeps 15 digits, and the export has up to 17.
_EXPORTED_DIGITS = 16
_AGREES_WITHIN = 1e-6


def load_json_or_csv(path: str, options: Options) -> Vectors:
    if re.match(r"\s*([{\[<]|$)", read_text(path, any_code_page=True)):
        return load_vectors(path)
    vectors = _vectors(path)
    known = [vector for vector in vectors if vector.expected and vector.core]
    checked = known[:: len(known) // _CHECKED_VECTORS + 1]
    setup = next((setup for setup in _setups(options, vectors) if _fits(setup, checked)), None) if checked else None
    if setup is None:
        raise GradingError(
            f"The true values in {path} aren't those of its inputs, with these flags. Pass the flags that it was "
            "exported with, or the JSON of the same export."
        )
    return Vectors(
        format=1,
        operation=setup.operation,
        dim=setup.dim,
        dtype=setup.dtype,
        conventions=setup.conventions,
        seed=options.seed or 0,
        cases=len(vectors),
        compare_with=OPERATIONS[setup.operation].wording.compared,
        vectors=vectors,
    )


def _vectors(path: str) -> list[Vector]:
    lines = read_lines(path)
    start, match = next(((k, m) for k, line in enumerate(lines) if (m := _HEADER.search(line))), (0, None))
    if match is None:
        raise GradingError(f"{path} is not a rotconform vector file: it is neither its JSON nor its CSV.")
    rows = [
        [cell.strip() for cell in row] for row in csv.reader(lines[start:], delimiter=match[1], skipinitialspace=True)
    ]
    header = [name.lower() for name in rows[0]]
    for name in ("format", "regime", "core", "input_0", "expected_0", "tolerance"):
        if name not in header:
            raise GradingError(f"{path} is not a whole rotconform vector file: it has no column {name!r}.")
    vectors, inputs = [], []
    for number, row in enumerate(rows[1:], start + 2):
        if any(row) and row != rows[0]:
            cells = dict(itertools.zip_longest(header, row[: len(header)], fillvalue=""))
            vectors.append(_vector(cells, f"{path}, line {number}"))
            inputs += _numbered(cells, "input")
    if not vectors:
        raise GradingError(f"{path} has a header, but no vectors.")
    if (most_digits(inputs) or _EXPORTED_DIGITS) < _EXPORTED_DIGITS:
        raise GradingError(f"The inputs in {path} have been rounded, as a spreadsheet does. Export them again.")
    return vectors


def _numbered(cells: dict[str, str], name: str) -> list[str]:
    names = itertools.takewhile(cells.__contains__, (f"{name}_{k}" for k in itertools.count()))
    return [cells[name].replace(",", ".") for name in names]


def _vector(cells: dict[str, str], where: str) -> Vector:
    def numbers(words: list[str]) -> list[float]:
        try:
            values = [parse_number(word) for word in words]
        except ValueError:
            values = [np.nan]
        if not np.isfinite(values).all():
            raise GradingError(f"{where}: a number is missing or isn't one, among {plain(' '.join(words), 80)!r}.")
        return values

    if numbers([cells["format"].replace(",", ".")]) != [FORMAT]:
        raise GradingError(f"{where}: the format is {cells['format']}, and this rotconform reads up to {FORMAT}.")
    if cells["regime"] not in regime_names():
        raise GradingError(f"{where}: there is no regime {plain(cells['regime'], 40)!r}.")
    expected, inputs = _numbered(cells, "expected"), numbers(_numbered(cells, "input"))
    core = cells["core"].lower() not in ("0", "false")
    if not any(expected):
        return Vector(cells["regime"], core, inputs, None, None, None)
    (tolerance,) = numbers([cells["tolerance"].replace(",", ".")])
    return Vector(cells["regime"], core, inputs, numbers(expected), None, tolerance)


def _setups(options: Options, vectors: list[Vector]) -> Iterator[Setup]:
    """All whose inputs have this size and these regimes, the usual ones first."""
    names, size = {vector.regime for vector in vectors}, len(vectors[0].input)
    for degrees, transposed, side, op, dtype in itertools.product(
        [False, True] if options.degrees is None else [options.degrees],
        [False, True] if options.transposed is None else [options.transposed],
        [options.side] if options.side else ["right", "left"],
        options.op or PLAIN_OPERATIONS,
        get_args(Dtype),
    ):
        operation = OPERATIONS[op]
        if operation.differentiates:
            continue
        declared = options.but(degrees=degrees, transposed=transposed, side=side)
        # No form of an n×n matrix has fewer than n(n − 1)/2 numbers.
        for dim in (n for n in operation.dims if n * (n - 1) <= 2 * size):
            for setup in open_setups(declared, op, dim, dtype):
                fits = operation.input_size(setup) == size
                if fits and names <= {regime.name for regime in regimes_of(setup)}:
                    yield setup


def _fits(setup: Setup, vectors: list[Vector]) -> bool:
    operation, rows = OPERATIONS[setup.operation], np.array([vector.input for vector in vectors])
    if not operation.are_inputs(setup, rows).all():
        return False
    errors = truths(operation.cases(setup, rows), FAST)
    expected, limits = errors.expected.hi.reshape(len(rows), -1), setup.limit * errors.by_check[operation.gating[0]][1]
    return expected.shape[1] == len(vectors[0].expected or ()) and bool(
        np.allclose(expected, np.array([vector.expected for vector in vectors]), rtol=0, atol=_AGREES_WITHIN)
        and np.allclose(limits, np.array([vector.tolerance for vector in vectors]), rtol=0.01, atol=0)
    )
