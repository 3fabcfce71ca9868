"""Reads a table of numbers as people and programs really save one."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..errors import GradingError
from ..files import read_text
from ..precision import Array
from ..text import plain
from .numbers import parse_number

MOST_ROWS = 500_000

_COMMENT = re.compile(r"#(?![a-z/0]+[!a]\b)|%|//|sep=|```", re.IGNORECASE)
_QUOTED_DECIMAL_COMMA = re.compile(r'"(\s*[+-]?\d*),(\d+(?:[eEdD][+-]?\d+)?\s*)"')
_DECORATION = str.maketrans("\"'[]{}\x1a\ufeff", " " * 8)
_HEX = re.compile(r"0x[0-9a-f.]+|1\.#", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    path: str
    numbers: Array
    words: list[list[str]]
    line_numbers: list[int]

    def at(self, row: int) -> str:
        return f"{self.path}, line {self.line_numbers[row]}"


def read_table(path: str, labels: Collection[str]) -> Table:
    """A first column of `labels`, or of row numbers, is dropped."""
    lines = _lines(path)
    separators = re.compile(r"[;|\s]+" if _has_decimal_commas([line for _, line in lines]) else r"[,;|\s]+")
    headers: set[str] = set()
    rows: list[list[float | None]] = []
    words, line_numbers = [], []
    for number, line in lines:
        cells = [cell.replace(",", ".") for cell in separators.split(line) if cell]
        cells = cells[1:] if cells and cells[0] in labels else cells
        values = [_number(cell) for cell in cells]
        if not cells or line in headers:
            continue
        if not rows and (values.count(None) * 2 >= len(values) or _is_title(line, values)):
            headers.add(line)
            continue
        if None in values:
            raise GradingError(f"{path}, line {number}: {plain(cells[values.index(None)], 40)!r} is not a number.")
        if re.search(r"[^,;\s] *([,;\t]) *\1[\s,;]*[^,;\s]", line) and "\t\t" not in line:
            raise GradingError(f"{path}, line {number}: a cell is empty. If it stands for NaN, write NaN.")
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
    return Table(path, numbers, words, line_numbers)


def _lines(path: str) -> list[tuple[int, str]]:
    text = read_text(path, any_code_page=True)
    if "\0" in text:
        raise GradingError(f"{path} is not text. Save it as CSV or plain text.")
    if text.count("\n") > 2 * MOST_ROWS:
        raise GradingError(f"{path} has more than the limit of {MOST_ROWS:,} rows.")
    stripped = (_QUOTED_DECIMAL_COMMA.sub(r"\1.\2", line).translate(_DECORATION).strip() for line in text.split("\n"))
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
    cells = [cell for line in numeric for cell in re.split(r"[;|\s]+", line)]
    return all(cell.count(",") <= 1 and not cell.endswith(",") for cell in cells)


def _is_title(line: str, values: list[float | None]) -> bool:
    """A line that starts with a word, or the column numbers that pandas writes."""
    return (values[0] is None and line[0].isalpha()) or (len(values) > 2 and values == list(range(len(values))))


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
