"""Reads a table whose columns aren't all wanted: a log with times and remarks, or a JSON list of objects.

A cell that is no number is kept as it is written. It is an error only once its column is picked.
"""

import contextlib
import csv
import dataclasses
import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..basics.errors import GradingError, did_you_mean
from ..basics.numbers import parse_number
from ..basics.text import plain
from .table import JSON_OBJECTS, MOST_NUMBERS, MOST_ROWS, Table

# The likeliest to be a separator comes first: a comma may be a decimal mark.
_SEPARATORS = "\t;|,"
_COMMENT = re.compile(r"\s*(#(?![a-z/0]+[!a]\b)|%|//)\s*", re.IGNORECASE)
_NO_ROW = re.compile(r"[\s|:;,\-\x1a]*|\s*(sep=.|```\w*)\s*")
_UNIT = re.compile(r"\s*[(\[][^\d)\]]*[)\]]")
_DEEPEST = 8


def read_sheet(path: str, lines: Sequence[str]) -> Table:
    """Raises GradingError, which names the line, if the rows don't line up."""
    text = "\n".join(lines)
    labels, rows = _of_json(path, text) if JSON_OBJECTS.match(text) else _of_text(path, lines)
    if not rows:
        raise GradingError(f"{path} has no rows of numbers.")
    if len(rows) > MOST_ROWS or len(rows) * len(rows[0][1]) > MOST_NUMBERS:
        raise GradingError(f"{path} has more than the limit of {MOST_ROWS:,} rows or {MOST_NUMBERS:,} numbers.")
    words = [cells for _, cells in rows]
    numbers = np.array([[math.nan if (x := _number(cell)) is None else x for cell in cells] for cells in words])
    return Table(path, numbers, words, [line for line, _ in rows if line], tuple(map(_label, labels)))


def picked(sheet: Table, columns: Sequence[int]) -> Table:
    """Returns those columns, in that order. Raises GradingError for a cell of theirs that is no number."""
    words = [[cells[column] for column in columns] for cells in sheet.words]
    numbers = sheet.numbers[:, list(columns)]
    # A table of bare numbers has no words, and its NaNs are meant.
    unread = np.argwhere(np.isnan(numbers)).tolist() if words else []
    for row, column in unread:
        if not words[row][column]:
            raise GradingError(f"{sheet.at(row)}: a cell is empty. If it stands for NaN, write NaN.")
        if _number(words[row][column]) is None:
            raise GradingError(f"{sheet.at(row)}: {plain(words[row][column], 40)!r} is not a number.")
    labels = tuple(sheet.labels[column] for column in columns) if sheet.labels else ()
    return dataclasses.replace(sheet, numbers=numbers, words=words, labels=labels)


def parse_columns(text: str, sheet: Table) -> list[int]:
    """Returns the places of the columns that --columns names: by labels, or by numbers from 1 and their ranges."""
    width = sheet.numbers.shape[1]
    places = []
    for part in text.split(","):
        label = _label(part)
        # An array or an object of a JSON row has a column for each of its numbers.
        own = [k for k, one in enumerate(sheet.labels) if one == label or one.startswith(f"{label}.")]
        span = re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", label)
        if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= width:
            own = list(range(int(span[1]) - 1, int(span[2] or span[1])))
        if not own:
            hint = did_you_mean(label, sheet.labels) or f" It has the columns 1 to {width}."
            raise GradingError(f"--columns: {sheet.path} has no column {plain(part, 40)!r}.{hint}")
        places += own
    return places


def _label(cell: str) -> str:
    return _UNIT.sub("", cell).strip().lower()


def _number(cell: str) -> float | None:
    with contextlib.suppress(ValueError):
        return parse_number(cell)
    return None


def _tidied(cell: str) -> str:
    """Returns a cell that is a number without a decimal comma or a degree sign, and any other as it is."""
    cell = cell.strip()
    number = cell.removesuffix("°").replace(",", ".")
    return cell if _number(number) is None else number


_Rows = list[tuple[int, list[str]]]


def _of_text(path: str, lines: Sequence[str]) -> tuple[list[str], _Rows]:
    numbered = [(number, line) for number, line in enumerate(lines, 1) if not _NO_ROW.fullmatch(line)]
    data = [line for _, line in numbered if not _COMMENT.match(line)]
    separator = next((one for one in _SEPARATORS if data and one in data[len(data) // 2]), None)

    def cells_of(line: str) -> list[str]:
        if separator is None:
            return line.replace('"', "").split()
        try:
            return next(csv.reader([line.strip("| ")], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise GradingError(f"Can't read {path} as a table: {error}.") from None

    labels: list[str] = []
    rows: _Rows = []
    widths = Counter(len(cells_of(line)) for line in data)
    width = max(widths, key=widths.__getitem__, default=0)
    for number, line in numbered:
        comment = _COMMENT.match(line)
        cells = [_tidied(cell) for cell in cells_of(line[comment.end() :] if comment else line)]
        has_numbers = not comment and sum(_number(cell) is not None for cell in cells) > 1
        if not rows and not has_numbers:
            labels = cells if len(cells) == width else labels
        elif not comment and cells != labels:
            if len(cells) != width:
                raise GradingError(f"{path}, line {number}: it has {len(cells)} cells, and most lines have {width}.")
            rows.append((number, cells))
    return labels, rows


def _of_json(path: str, text: str) -> tuple[list[str], _Rows]:
    """The objects are in a list, in the one list of an object, or one after another. They are counted as rows."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    documents = []
    place = 0
    try:
        while start := re.compile(r"\S").search(text, place):
            document, place = decoder.raw_decode(text, start.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise GradingError(f"{path}, line {error.lineno}: it isn't JSON: {error.msg}.") from None
    except RecursionError:
        raise GradingError(f"{path} is nested too deeply to be a table.") from None
    if len(documents) == 1:
        values = documents[0].values() if isinstance(documents[0], dict) else documents
        lists = [one for one in values if isinstance(one, list) and one and isinstance(one[0], dict)]
        documents = lists[0] if len(lists) == 1 else documents
    objects = [dict(_flattened(document, ())) for document in documents]
    labels = list(dict.fromkeys(label for one in objects for label in one))
    if len(labels) * len(objects) > MOST_NUMBERS:
        raise GradingError(f"{path} has more than the limit of {MOST_NUMBERS:,} numbers.")
    return labels, [(0, [one.get(label, "") for label in labels]) for one in objects]


def _flattened(value: Any, keys: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list) and len(keys) < _DEEPEST:
        members = value.items() if isinstance(value, dict) else enumerate(value)
        for key, inner in members:
            yield from _flattened(inner, (*keys, str(key)))
    else:
        yield ".".join(keys), value if isinstance(value, str) else json.dumps(value)
