"""Standard output and standard error, as pipes and other programs need them."""

import contextlib
import errno
import io
import os
import re
import sys
from typing import Any, TextIO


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
    return io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, "backslashreplace", line_buffering=True)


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
    for descriptor in (1, 2):
        with contextlib.suppress(OSError):
            if path != os.devnull and os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def is_standard_output(path: str) -> bool:
    return path == "-" or descriptor_of(path) == 1


def write_to_descriptor(descriptor: int, text: str) -> None:
    with open(descriptor, "wb", closefd=False) as file:
        file.write(text.encode(errors="backslashreplace"))
