"""Command lines, as this system writes them. The rules for Windows are those of Microsoft's C runtime."""

import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Iterable

WINDOWS = os.name == "nt"

# Backslashes before a quote, a run of blanks, or any other character.
_WINDOWS_TOKEN = re.compile(r'(?P<slashes>\\*)"|(?P<blank>[ \t]+)|.', re.DOTALL)
_SPECIAL_ON_WINDOWS = re.compile(r"[,;&|<>^()'`{}@#$]")


def split(command: str) -> list[str]:
    """Raises ValueError for a quote that isn't closed."""
    return _split_for_windows(command) if WINDOWS else shlex.split(command)


def join(words: Iterable[str]) -> str:
    return " ".join(map(_quoted_for_windows, words)) if WINDOWS else shlex.join(words)


def located(program: str, folder: str | None) -> str:
    """A program named by a relative path, as seen from the folder that it runs in. Windows looks in ours instead."""
    if folder is None or not os.path.dirname(program):
        return program
    path = os.path.abspath(os.path.join(folder, program))
    return shutil.which(path) or path


def _split_for_windows(command: str) -> list[str]:
    words: list[str] = []
    quoted = in_word = False
    for token in _WINDOWS_TOKEN.finditer(command):
        if token["blank"] and not quoted:
            in_word = False
            continue
        if not in_word:
            words.append("")
            in_word = True
        if token["slashes"] is None:
            words[-1] += token[0]
            continue
        pairs, escaped = divmod(len(token["slashes"]), 2)
        words[-1] += "\\" * pairs
        if escaped:
            words[-1] += '"'
        else:
            quoted = not quoted
    if quoted:
        raise ValueError("No closing quotation")
    return words


def _quoted_for_windows(word: str) -> str:
    written = subprocess.list2cmdline([word])
    if _SPECIAL_ON_WINDOWS.search(word) and not written.startswith('"'):
        # cmd and PowerShell would act on these. A backslash before the closing quote must be doubled.
        return '"' + re.sub(r"(\\+)$", r"\1\1", written) + '"'
    return written
