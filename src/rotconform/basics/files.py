"""Reads files up to a size, and writes them atomically."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from .errors import GradingError
from .streams import cause_of, descriptor_of, is_standard_output, write_out, write_to_descriptor

PathLike: TypeAlias = str | os.PathLike[str]

LARGEST_FILE = 128 * 2**20
_OPENING_BYTES = 4096

_MARKS = [
    (b"\xff\xfe\0\0", "utf-32"),
    (b"\0\0\xfe\xff", "utf-32"),
    (b"\xff\xfe", "utf-16"),
    (b"\xfe\xff", "utf-16"),
]


def read_text(path: PathLike, *, any_code_page: bool = False) -> str:
    """The text of a file in whichever encoding an editor, PowerShell or a spreadsheet gave it.

    A legacy code page can't be told from another, so `any_code_page` is for files in which only ASCII matters.
    """
    try:
        with open(path, "rb") as file:
            data = b"" if os.fstat(file.fileno()).st_size > LARGEST_FILE else file.read(LARGEST_FILE + 1)
            too_large = max(len(data), os.fstat(file.fileno()).st_size) > LARGEST_FILE
    except OSError as error:
        raise GradingError(f"Can't read {path}: {error.strerror}.") from None
    if too_large:
        raise GradingError(f"{path} is larger than the limit of {LARGEST_FILE >> 20} MB.")
    encoding = _marked_encoding(data)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding:
            raise GradingError(f"{path} starts as {encoding.upper()} text, but is cut off or damaged.") from None
        if not any_code_page:
            line = data.count(b"\n", 0, error.start) + 1
            raise GradingError(f"{path}, line {line}: this isn't UTF-8 text. Save the file as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def opening_of(path: PathLike) -> str:
    """Returns the first few lines of a regular file, without leading space. Empty if there is no such file."""
    if not os.path.isfile(path):
        return ""
    try:
        with open(path, "rb") as file:
            data = file.read(_OPENING_BYTES)
    except OSError as error:
        raise GradingError(f"Can't read {path}: {error.strerror}.") from None
    text = data.decode(_marked_encoding(data) or "utf-8-sig", errors="replace")
    return text.lstrip() if len(data) < _OPENING_BYTES else text.lstrip() or text


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def check_writable(path: PathLike) -> None:
    """Fails now, rather than after a long run."""
    with _beside(path) as (_, draft):
        if draft:
            draft.touch()


def write_text(path: PathLike, text: str) -> None:
    """The file is either whole or as it was."""
    with _beside(path) as (final, draft):
        (draft or final).write_bytes(text.encode(errors="backslashreplace"))
        if draft:
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)


def is_stream(path: str) -> bool:
    return path == "-" or descriptor_of(path) is not None


def send(path: str, text: str) -> None:
    """Writes to wherever a flag points: a file, `-`, or a stream that is open already."""
    try:
        if is_standard_output(path):
            write_out(text)
        elif (descriptor := descriptor_of(path)) is not None:
            write_to_descriptor(descriptor, text)
        else:
            write_text(path, text)
    except OSError as error:
        raise GradingError(f"Can't write {'to standard output' if path == '-' else path}: {cause_of(error)}.") from None


@contextmanager
def _beside(path: PathLike) -> Iterator[tuple[Path, Path | None]]:
    """(the file, a draft in its folder). A pipe or a device can't be replaced, so it has no draft."""
    draft = None
    try:
        final = Path(path)
        if final.is_dir():
            raise GradingError(f"Can't write {path}: it is a folder.")
        if final.is_file() or not final.exists():
            final = final.resolve()
            if final.exists() and not os.access(final, os.W_OK):
                raise GradingError(f"Can't write {path}: it is read-only.")
            if not final.parent.is_dir():
                raise GradingError(f"Can't write {path}: the folder {Path(path).parent} doesn't exist.")
            draft = final.with_name(f".rotconform-{secrets.token_hex(6)}.tmp")
        yield final, draft
    except OSError as error:
        raise GradingError(f"Can't write {path}: {cause_of(error)}.") from None
    finally:
        if draft and os.path.exists(draft):
            draft.unlink()
