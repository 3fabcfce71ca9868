"""Reads files up to a size, writes them atomically, and writes to standard streams as pipes need."""

import contextlib
import errno
import io
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO, TypeAlias

from .errors import GradingError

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
    return path == "-" or is_null_device(path) or descriptor_of(path) is not None


def is_null_device(path: str) -> bool:
    """Returns True for /dev/null, or on Windows for NUL in either case."""
    return os.path.normcase(path) == os.devnull


def send(path: str, text: str) -> None:
    """Writes to wherever a flag points: a file, `-`, or a stream that is open already."""
    if is_null_device(path):
        return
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


class _Forgiving(io.FileIO):
    """A stream that takes no more must cost neither the run nor the files that it writes. It remembers why."""

    loss: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.loss = self.loss or error
            return len(data)


def is_a_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def cause_of(error: OSError) -> str:
    return "the pipe was closed" if is_a_closed_pipe(error) else str(error.strerror)


def loss_of(stream: TextIO | None) -> OSError | None:
    """Why something that was written to a `forgiving` stream didn't arrive."""
    if stream is None:
        return None
    stream.flush()
    raw = getattr(getattr(stream, "buffer", None), "raw", None)
    return raw.loss if isinstance(raw, _Forgiving) else None


def forgiving(stream: TextIO) -> TextIO:
    """The same stream, which survives a closed pipe, and spells out what its encoding lacks."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="backslashreplace")
        return stream
    raw = _Forgiving(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(io.BufferedWriter(raw), _pipe_encoding(stream), "backslashreplace", line_buffering=True)


def _pipe_encoding(stream: TextIO) -> str:
    """Windows gives a pipe a legacy code page, which has no θ, while a CI log is read as UTF-8."""
    is_chosen = bool(os.environ.get("PYTHONIOENCODING", "").partition(":")[0])
    return "utf-8" if sys.platform == "win32" and not is_chosen else stream.encoding


def write_out(text: str) -> None:
    """A document for another program, which is UTF-8 whatever the terminal's encoding. Raises OSError."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()
    if loss := loss_of(sys.stdout):
        raise loss


def descriptor_of(path: str) -> int | None:
    """Which of our open descriptors a path stands for. To open it anew would empty a log that `>>` appends to."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path):
        return int(match[1])
    if is_null_device(path):
        return None
    for descriptor in (1, 2):
        with contextlib.suppress(OSError):
            status = os.stat(path)
            # On Windows every pipe and device has the number 0, so all would seem the same.
            if status.st_ino and os.path.samestat(status, os.fstat(descriptor)):
                return descriptor
    return None


def is_standard_output(path: str) -> bool:
    return path == "-" or descriptor_of(path) == 1


def write_to_descriptor(descriptor: int, text: str) -> None:
    with open(descriptor, "wb", closefd=False) as file:
        file.write(text.encode(errors="backslashreplace"))
