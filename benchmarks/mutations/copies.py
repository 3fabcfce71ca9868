"""Temporary copies of the libraries, in which mutants are made."""

import contextlib
import importlib.util
import shutil
import threading
from pathlib import Path

from .mutants import installed


def own_copy(scratch, package):
    """A folder for PYTHONPATH that holds this thread's copy of the package."""
    folder = Path(scratch, f"copy-{threading.get_ident()}")
    if not (folder / package).exists():
        shutil.copytree(installed(package), folder / package)
    return folder


@contextlib.contextmanager
def mutated(folder, mutant):
    """Has the mutant in that folder's copy for a while."""
    path = folder / mutant.file
    original = path.read_bytes()
    _write(path, mutant.change.applied(original))
    try:
        yield
    finally:
        _write(path, original)


def _write(path, source):
    path.write_bytes(source)
    # Python would trust the old bytecode of a file that has the same size and the same second.
    Path(importlib.util.cache_from_source(path)).unlink(missing_ok=True)
