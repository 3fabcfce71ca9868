"""Reads a table of numbers as people and programs really save one."""

import contextlib
import math
import os
import re
import tokenize
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.errors import GradingError
from ..basics.files import read_text
from ..basics.numbers import parse_number
from ..basics.precision import Array
from ..basics.text import plain

MOST_ROWS = 500_000
MOST_NUMBERS = 12_000_000
# A row in 64D, at 100 characters a number, is shorter than this.
LONGEST_LINE = 2**20
_NPY_MARK = b"\x93NUMPY"

JSON_OBJECTS = re.compile(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:')
_COMMENT = re.compile(r"#(?![a-z/0]+[!a]\b)|%|//|sep=|```", re.IGNORECASE)
_QUOTED_DECIMAL_COMMA = re.compile(r'"(\s*[+-]?\d*),(\d+(?:[eEdD][+-]?\d+)?\s*)"')
_DECORATION = str.maketrans("\"'[]{}\x1a\ufeff", " " * 8)
_MISSING = re.compile(r"null|none|nil|undefined|missing|#?n/?a|<na>|error|#\w+[!?]|\?", re.IGNORECASE)
# A line that starts with this many numbers is a case, whatever follows them.
_INPUTS_OF_A_CASE = 3
_HEX = re.compile(r"0x[0-9a-f.]+|1\.#", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    path: str
    numbers: Array
    # As they were printed. A binary file has neither of these.
    words: list[list[str]]
    line_numbers: list[int]
    # From its header, in lower case, if that has one for each column.
    labels: tuple[str, ...] = ()
    # Its columns have been put in order by those.
    is_reordered: bool = False

    def at(self, row: int) -> str:
        return f"{self.path}, line {self.line_numbers[row]}" if self.line_numbers else f"{self.path}, row {row + 1}"


def read_table(path: str, text: Sequence[str], row_names: Collection[str]) -> Table:
    """Returns the numbers in a file's lines. A first column of `row_names`, or of row numbers, is dropped."""
    lines = _lines(path, text)
    separators = re.compile(r"[;|\s]+" if _has_decimal_commas([line for _, line in lines]) else r"[,;|\s]+")
    headers: set[str] = set()
    header: list[str] = []
    rows: list[list[float | None]] = []
    words, line_numbers = [], []
    for number, line in lines:
        cells = [cell.replace(",", ".") for cell in separators.split(line) if cell]
        cells = cells[1:] if cells and cells[0] in row_names else cells
        values = [_number(cell) for cell in cells]
        if not cells or line in headers:
            continue
        if not rows and _is_header(line, cells, values):
            headers.add(line)
            header = [cell.lower() for cell in cells]
            continue
        if None in values:
            raise GradingError(f"{path}, line {number}: {plain(cells[values.index(None)], 40)!r} is not a number.")
        if re.search(r"[^,;\s] *([,;\t]) *\1[\s,;]*[^,;\s]", line) and "\t\t" not in line:
            raise GradingError(f"{path}, line {number}: a cell is empty. If it stands for NaN, write NaN.")
        if (len(rows) + 1) * len(values) > MOST_NUMBERS:
            raise GradingError(f"{path} has more than the limit of {MOST_NUMBERS:,} numbers.")
        rows.append(values)
        words.append(cells)
        line_numbers.append(number)
    if not rows:
        raise GradingError(f"{path} has no rows of numbers.")
    _check_widths(
        path, [len(row) for row in rows], line_numbers, only_commas="," in lines[-1][1] and "." not in lines[-1][1]
    )
    numbers = np.array(rows, dtype=np.float64)
    if len(rows) > 2 and numbers[0, 0] in (0, 1) and (np.diff(numbers[:, 0]) == 1).all():
        numbers, words = numbers[:, 1:], [cells[1:] for cells in words]
    # A column that was dropped may have had a label too.
    width = numbers.shape[1]
    labels = tuple(header[-width:]) if width <= len(header) <= width + 2 else ()
    return Table(path, numbers, words, line_numbers, labels)


def read_lines(path: str, *, may_be_json: bool = False) -> list[str]:
    text = read_text(path, any_code_page=True)
    if "\0" in text:
        raise GradingError(f"{path} is not text. Save it as CSV or plain text.")
    if text.count("\n") > 2 * MOST_ROWS:
        raise GradingError(f"{path} has more than the limit of {MOST_ROWS:,} rows.")
    lines = text.split("\n")
    is_json = may_be_json and JSON_OBJECTS.match(text)
    for number, line in enumerate(lines, 1):
        if len(line) > LONGEST_LINE and not is_json:
            raise GradingError(
                f"{path}, line {number}: it is longer than the limit of {LONGEST_LINE >> 20} MB. Write one case a line."
            )
    return lines


def is_npy(path: str) -> bool:
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return file.read(len(_NPY_MARK)) == _NPY_MARK
    return False


def read_npy(path: str) -> Array:
    try:
        # Mapped, so that a header that claims a huge shape costs nothing.
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, OSError, EOFError, OverflowError, tokenize.TokenError) as error:
        cause = (
            "it holds Python objects, which are never unpickled"
            if "object" in str(error).lower()
            else "it is cut off or damaged"
        )
        raise GradingError(f"Can't read {path} as an array of numbers: {cause}.") from None
    if array.dtype.kind not in "fiu" or not array.ndim or not array.size:
        raise GradingError(f"{path} must hold a row of real numbers for each case, not {array.dtype} {array.shape}.")
    if len(array) > MOST_ROWS or array.size > MOST_NUMBERS:
        raise GradingError(f"{path} has more than the limit of {MOST_ROWS:,} rows or {MOST_NUMBERS:,} numbers.")
    with np.errstate(over="ignore"):
        return np.array(array, dtype=np.float64).reshape(len(array), math.prod(array.shape[1:]))


def _lines(path: str, text: Sequence[str]) -> list[tuple[int, str]]:
    stripped = (_QUOTED_DECIMAL_COMMA.sub(r"\1.\2", line).translate(_DECORATION).strip() for line in text)
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line and not _COMMENT.match(line)]
    if len(lines) > MOST_ROWS:
        raise GradingError(f"{path} has more than the limit of {MOST_ROWS:,} rows.")
    return lines


def _has_decimal_commas(lines: list[str]) -> bool:
    """Only if nothing has a decimal point, and something other than commas parts the numbers."""
    numeric = [line for line in lines if len(re.findall(r"[g-z]{3}", re.sub(r"(?i)nan|inf\w*", "", line.lower()))) == 0]
    numeric = numeric[len(numeric) > 4 and 2 :] or lines
    if any("." in _HEX.sub("", line) for line in numeric):
        return False
    cells = (cell for line in numeric for cell in re.split(r"[;|\s]+", line))
    return all(cell.count(",") <= 1 and not cell.endswith(",") for cell in cells)


def _is_header(line: str, cells: list[str], values: list[float | None]) -> bool:
    """True for a title or a row of labels. A row of inputs whose outputs are missing, as `null`, is neither."""
    words = [cell for cell, value in zip(cells, values, strict=True) if value is None]
    if words and all(map(_MISSING.fullmatch, words)):
        return False
    starts_with_a_word = values[0] is None and line[0].isalpha()
    is_numbered_by_pandas = len(values) > 2 and values == list(range(len(values)))
    starts_as_a_case = len(values) > 2 and None not in values[:_INPUTS_OF_A_CASE]
    return starts_with_a_word or is_numbered_by_pandas or (len(words) * 2 >= len(values) and not starts_as_a_case)


def _number(word: str) -> float | None:
    try:
        return parse_number(word)
    except ValueError:
        return None


def _check_widths(path: str, widths: list[int], line_numbers: list[int], *, only_commas: bool) -> None:
    usual = max(set(widths), key=widths.count)
    for width, number in zip(widths, line_numbers, strict=True):
        if width != usual:
            cause = " If commas are decimal marks here, part the numbers with semicolons." * only_commas
            raise GradingError(f"{path}, line {number}: it has {width} numbers, and most lines have {usual}.{cause}")
