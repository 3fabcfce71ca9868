"""Reads the versioned JSON files that users keep."""

import json
import re
from collections.abc import Callable
from typing import Any, TypeVar

import msgspec

from .errors import GradingError
from .files import PathLike, read_text

_T = TypeVar("_T")

# What each kind of file has at its top level, beside `format`.
_KINDS = {"baseline": "entries", "report": "results", "vector file": "vectors"}


def load_stored(path: PathLike, kind: str, model: type[_T], newest: int) -> _T:
    text = read_text(path)
    if re.search(r"^<{7} ", text, re.MULTILINE):
        raise GradingError(f"{path} has the markers of an unfinished merge in it.")
    try:
        data: Any = json.loads(text, parse_constant=_refuse, parse_float=_finite)
    except (ValueError, RecursionError) as error:
        cause = "it is empty" if not text.strip() else f"it is cut off, or isn't JSON ({error})"
        raise GradingError(f"{path} is not a rotconform {kind}: {cause}.") from None
    if not isinstance(data, dict) or type(data.get("format")) is not int or data["format"] < 1:
        raise GradingError(f"{path} is not a rotconform {kind}: it has no format number.")
    if data["format"] > newest:
        raise GradingError(
            f"{path} has format {data['format']}, and this rotconform reads up to format {newest}. Upgrade rotconform."
        )
    for other, key in _KINDS.items():
        if key in data and _KINDS[kind] not in data:
            raise GradingError(f"{path} is a {other}, not a {kind}.")
    try:
        return msgspec.convert(data, model)
    except (msgspec.ValidationError, OverflowError) as error:
        raise GradingError(f"{path} is not a whole rotconform {kind}: {error}.") from None


def _refuse(constant: str) -> None:
    raise ValueError(f"{constant} is not a JSON number")


def _finite(number: str) -> float:
    if abs(value := float(number)) == float("inf"):
        raise ValueError(f"{number} is too large a number")
    return value


def compact(value: object) -> str:
    """Strict JSON on one line, in ASCII, so that no encoding can spoil it."""
    return json.dumps(msgspec.to_builtins(value), allow_nan=False)


def one_a_line(
    record: msgspec.Struct | dict[str, Any], key: str, *, write: Callable[[Any], str] = compact, depth: int = 1
) -> str:
    """A struct or a dict as JSON that reads well in a diff: each item of its list `key` has a line of its own."""
    fields = msgspec.structs.asdict(record) if isinstance(record, msgspec.Struct) else record
    items = ",".join(f"\n{'  ' * depth}{write(item)}" for item in fields[key])
    listed = f"[{items}\n{'  ' * (depth - 1)}]"
    members = (f"{compact(name)}: {listed if name == key else compact(value)}" for name, value in fields.items())
    return f"{{{', '.join(members)}}}"
