"""The end of a child process, which two threads may see to at once."""

import os
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from rotconform.targets.child import Child


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


def test_two_threads_can_close_one_child(scratch):
    """As when a run ends while a worker is still starting: the run closes it, and so does the call that lost it."""
    together = threading.Barrier(2)

    def close(child):
        together.wait()
        child.close()
        return list(scratch.iterdir())

    with ThreadPoolExecutor(2) as threads:
        for _ in range(200):
            assert list(threads.map(close, [Child({})] * 2)) == [[], []]


def test_a_child_works_and_closes_after_the_temporary_folder_was_emptied(scratch):
    child = Child({})
    pid = child.call(os.getpid)
    (progress,) = scratch.iterdir()
    progress.unlink()
    assert child.call(os.getpid) == pid
    child.close()
    assert child.process.status() is not None
