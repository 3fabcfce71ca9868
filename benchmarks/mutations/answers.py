"""Whether a change is gross, judged by direct calls alone."""

import contextlib
import copy
import io
import types
import warnings

import numpy as np
import pyquaternion
import spatialmath
from skrobot.coordinates import Coordinates, Transform

from . import inputs, names

_GROSS = 1e-2


def answers(subject):
    """The function's answer to each case, as a list of arrays."""
    function = names.attribute(subject.name)
    found = []
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        for case in inputs.cases():
            # A mutant may write to its arguments.
            arguments = [copy.deepcopy(case[name]) for name in subject.arguments.split()]
            found.append(_arrays(function(*arguments)))
    return found


def changed_answers(subject, source):
    """The answers of the function as this source of its file has it, or None if it raises on any case."""
    function = names.function(subject.name)
    code = _counterpart(function.__code__, source)
    try:
        with _running(function, code):
            return answers(subject)
    except Exception:
        return None


def differ_grossly(first, second, either_sign):
    """Whether two lists of answers have the same shapes, and most of the answers are far apart."""
    pairs = list(zip(first, second, strict=True))
    if any(_shapes(old) != _shapes(new) for old, new in pairs):
        return False
    differing = sum(_differs(old, new, either_sign) for old, new in pairs)
    return differing > len(pairs) / 2


@contextlib.contextmanager
def _running(function, code):
    """Gives the function other code for a while, in memory, so that no file is touched."""
    original = function.__code__
    function.__code__ = code
    try:
        yield
    finally:
        function.__code__ = original


def _counterpart(code, source):
    """The code object of the same name and line in another source of the file."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        waiting = [compile(source, code.co_filename, "exec", dont_inherit=True)]
    while True:
        other = waiting.pop()
        if (other.co_name, other.co_firstlineno) == (code.co_name, code.co_firstlineno):
            return other
        waiting += [constant for constant in other.co_consts if isinstance(constant, types.CodeType)]


def _arrays(answer):
    match answer:
        case Coordinates() | Transform():
            parts = [answer.rotation, answer.translation]
        case pyquaternion.Quaternion():
            parts = [answer.elements]
        case spatialmath.SO2() | spatialmath.SO3() | spatialmath.Quaternion():
            parts = answer.data
        case tuple():
            parts = answer
        case _:
            parts = [answer]
    # NumPy would read None as a NaN.
    if any(part is None for part in parts):
        raise TypeError("no answer")
    return [np.array(part, dtype=float) for part in parts]


def _shapes(arrays):
    return [array.shape for array in arrays]


def _differs(old, new, either_sign):
    old = np.concatenate(old, axis=None)
    new = np.concatenate(new, axis=None)
    signs = (1, -1) if either_sign else (1,)
    # A NaN is close to nothing, so it differs.
    return not any(np.allclose(sign * new, old, rtol=0, atol=_GROSS) for sign in signs)
