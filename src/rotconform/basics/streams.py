"""Standard output and standard error, as pipes and other programs need them."""

import contextlib
import io
import os
import re
import sys
from typing import Any, TextIO


class _Forgiving(io.FileIO):
    """A reader that leaves early, as `head` does, must change neither the verdict nor the files that are written."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def forgiving(stream: TextIO) -> TextIO:
    """The same stream, which survives a closed pipe, and spells out what its encoding lacks."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="backslashreplace")
        return stream
    raw = _Forgiving(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, "backslashreplace", line_buffering=True)


def write_out(text: str) -> None:
    """A document for another program, which is UTF-8 whatever the terminal's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


def descriptor_of(path: str) -> int | None:
    """Which of our open descriptors a path stands for. To open it anew would empty a log that `>>` appends to."""
    if match := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path):
        return int(match[1])
    for descriptor in (1, 2):
        with contextlib.suppress(OSError):
            if path != os.devnull and os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def is_standard_output(path: str) -> bool:
    return path == "-" or descriptor_of(path) == 1


def write_to_descriptor(descriptor: int, text: str) -> None:
    with io.BufferedWriter(_Forgiving(descriptor, "w", closefd=False)) as file:
        file.write(text.encode(errors="backslashreplace"))
