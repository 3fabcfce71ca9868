"""A program in any language, which reads one case a line and writes one answer a line."""

import contextlib
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..basics import shell
from ..basics.errors import GradingError
from ..basics.numbers import parse_number, printed_as_float32, printing_remark
from ..basics.precision import Array
from ..basics.protocol import Answers, Fault
from ..basics.text import plain
from ..forms.conventions import Setup
from ..operations.registry import OPERATIONS, command_environment
from .connection import Connection
from .processes import Process

_T = TypeVar("_T")

# A program may write this much for each number that it owes, and this much besides.
_BYTES_A_NUMBER = 400
_SPARE_BYTES = 65536
_PIECES = 64
# Only probing asks how numbers are printed, and it sends no more lines than this.
_LONGEST_PROBE = 512


@dataclass
class _Transcript:
    lines: list[str]
    # Why the lines can't be matched to the cases.
    fault: Fault | None


class Command(Connection):
    takes_arguments = False
    calls_are_cheap = False

    def __init__(self, command: str, folder: str | None, timeout: float) -> None:
        super().__init__()
        try:
            self._argv = shell.split(command)
        except ValueError as error:
            raise GradingError(f"Can't split the command into words: {error}.") from None
        if not self._argv:
            raise GradingError("The command is empty.")
        self._argv[0] = shell.located(self._argv[0], folder)
        self._folder, self._timeout = folder, timeout

    def run(self, setup: Setup, rows: Array, batched: bool) -> Answers:
        transcript = self._traced(setup, rows)
        size = OPERATIONS[setup.operation].answer_size(setup)
        answers = Answers(np.full((len(transcript.lines), size), np.nan))
        words = [line.replace(",", " ").split() for line in transcript.lines]
        for k, line in enumerate(words):
            try:
                numbers = [parse_number(word) for word in line]
            except ValueError:
                answers.faults[k] = Fault("shape", f"wrote a line that isn't numbers: {plain(transcript.lines[k], 80)}")
                continue
            if len(numbers) == size:
                answers.rows[k] = numbers
            else:
                answers.faults[k] = Fault("shape", f"wrote {len(numbers)} numbers on a line, not {size}")
        answers.rows = setup.precision.read(answers.rows)
        sample = [word for k, line in enumerate(words[:16]) if k not in answers.faults for word in line]
        answers.remark = printing_remark(sample, setup.precision)
        if len(rows) <= _LONGEST_PROBE:
            numbers_printed = [word for k, line in enumerate(words) if k not in answers.faults for word in line]
            answers.printed_as_float32 = printed_as_float32(numbers_printed)
        return answers.ending_in(transcript.fault) if transcript.fault else answers

    def call(self, work: Callable[..., _T], *arguments: Any) -> _T:
        raise TypeError("A command is no Python function.")

    def _traced(self, setup: Setup, rows: Array) -> _Transcript:
        """The lines up to the first case that breaks the program. Unflushed output says nothing of which that is."""
        whole = self._once(setup, rows)
        if whole.fault is None:
            return whole
        if len(rows) == 1:
            return _Transcript([], whole.fault)
        lines: list[str] = []
        # The first case goes alone, because often every case is the cause.
        for piece in [rows[:1], *np.array_split(rows[1:], min(_PIECES, len(rows) - 1))]:
            part = self._traced(setup, piece)
            lines += part.lines
            if part.fault:
                return _Transcript(lines, part.fault)
        if whole.fault.kind == "hang":  # only slow
            return _Transcript(lines, None)
        message = f"{whole.fault.message}, given {len(rows)} lines that start with this input, but on no input alone"
        return _Transcript([], Fault(whole.fault.kind, message))

    def _once(self, setup: Setup, rows: Array) -> _Transcript:
        environment = command_environment(setup)
        text = "".join(" ".join(map(repr, row)) + "\n" for row in rows.tolist())
        most = _SPARE_BYTES + _BYTES_A_NUMBER * len(rows) * OPERATIONS[setup.operation].answer_size(setup)
        try:
            process = Process(self._argv, environment, self._folder)
        except (OSError, ValueError) as error:
            raise GradingError(f"Can't start {self._argv[0]}: {getattr(error, 'strerror', error)}.") from None
        output = bytearray()
        threads = [
            threading.Thread(target=_feed, args=(process, text.encode()), daemon=True),
            threading.Thread(target=_collect, args=(process, output, most), daemon=True),
        ]
        try:
            for thread in threads:
                thread.start()
            ended = self._wait(process, threads[1], output, most)
        finally:
            process.kill()
            for thread in threads:
                thread.join(1)
            process.close()
        lines = [line for line in output.decode("utf-8-sig", errors="replace").splitlines() if line.strip()]
        if len(output) > most:
            fault = Fault("crash", f"was stopped for writing far too much, starting: {plain(''.join(lines[:1]), 80)}")
        elif not ended:
            fault = Fault("hang", f"gave no answer in {self._timeout:g} s{process.last_words()}")
        elif process.status():
            fault = Fault("crash", process.ending() + process.last_words())
        elif len(lines) != len(rows):
            first = f", starting: {plain(lines[0], 80)}" if lines else ""
            fault = Fault("crash", f"wrote {len(lines)} lines for {len(rows)}{first}{process.last_words()}")
        else:
            return _Transcript(lines, None)
        return _Transcript([], fault)

    def _wait(self, process: Process, reader: threading.Thread, output: bytearray, most: int) -> bool:
        """Whether it ended by itself. The timeout starts afresh whenever it writes."""
        written, since = 0, time.monotonic()
        while time.monotonic() - since < self._timeout and len(output) <= most:
            reader.join(0.02)
            if process.status(patience=0 if reader.is_alive() else 0.02) is not None:
                return True
            if len(output) > written:
                written, since = len(output), time.monotonic()
        return False


def _feed(process: Process, data: bytes) -> None:
    with contextlib.suppress(OSError, ValueError), process.input as pipe:
        pipe.write(data)


def _collect(process: Process, output: bytearray, most: int) -> None:
    with contextlib.suppress(OSError, ValueError):
        while len(output) <= most and (chunk := os.read(process.output.fileno(), 65536)):
            output += chunk
