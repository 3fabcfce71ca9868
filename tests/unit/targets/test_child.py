"""The end of a child process, which two threads may see to at once."""

import math
import os
import pickle
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from properties import quickly

from rotconform.basics.protocol import Signature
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


@quickly(60)
@given(st.lists(st.sampled_from([(), (3,), (4,), (3, 3), (3, 1)]), min_size=1, max_size=3), st.booleans())
def test_rows_are_cut_alike_together_and_one_by_one(shapes, stacked):
    signature = pickle.loads(pickle.dumps(Signature(tuple(shapes), ((3,),), 3, "float64", "numpy", stacked)))
    rows = np.arange(5.0 * sum(map(math.prod, shapes))).reshape(5, -1)
    for row, arguments in zip(rows, signature.split_each(rows), strict=True):
        for alone, together in zip(signature.split(row), arguments, strict=True):
            assert type(alone) is type(together)
            assert np.array_equal(alone, together)
            assert together.flags.c_contiguous
            assert not together.shape or np.shares_memory(together, rows)
