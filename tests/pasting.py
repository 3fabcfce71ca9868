"""Runs a pasted test with a function of our choice."""

import numpy as np
import pytest

from rotconform.reports.snippet import pasted_test


def pasted(result):
    return pasted_test(result, result.findings[0].worst, result.regimes[0].name)


def assert_tells_apart(result, faulty, sound):
    names = {}
    exec(pasted(result), names)
    (test,) = (value for name, value in names.items() if name.startswith("test_"))
    with np.errstate(all="ignore"):
        names["function"] = sound
        test()
        names["function"] = faulty
        with pytest.raises(AssertionError):
            test()
