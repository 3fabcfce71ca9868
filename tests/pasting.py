"""Runs a pasted test with a function of our choice."""

import numpy as np
import pytest

from rotconform.reports.snippet import pasted_test


def assert_tells_apart(result, faulty, sound):
    names = {}
    exec(pasted_test(result, result.regimes[0]), names)
    (test,) = (value for name, value in names.items() if name.startswith("test_"))
    with np.errstate(all="ignore"):
        names["function"] = sound
        test()
        names["function"] = faulty
        with pytest.raises(AssertionError):
            test()
