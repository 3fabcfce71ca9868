"""Tells an exception that refuses an input from one that nobody meant to raise."""

import dis

# No library refuses an input with one of these.
_ALWAYS = (LookupError, NameError, AttributeError, ImportError, RecursionError, StopIteration, MemoryError)
# A library may raise one of these on purpose, and Python raises them for slips.
_UNLESS_RAISED = (TypeError, ArithmeticError)


def is_accident(error: BaseException) -> bool:
    if isinstance(error, _ALWAYS):
        return True
    return isinstance(error, _UNLESS_RAISED) and not comes_from_a_raise(error)


def comes_from_a_raise(error: BaseException) -> bool:
    innermost = error.__traceback__
    if innermost is None:
        return False
    while innermost.tb_next:
        innermost = innermost.tb_next
    instruction = innermost.tb_frame.f_code.co_code[innermost.tb_lasti]
    return dis.opname[instruction] == "RAISE_VARARGS"
