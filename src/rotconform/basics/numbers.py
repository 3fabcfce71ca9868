"""Numbers as programs print them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .precision import Precision

_NAN = re.compile(r"[+-]?([qs]?nan[qs]?(\(.*\))?|1\.#(ind|[qs]nan)\d*|n/?a|#n/a|#num!|#div/0!|#value!|indeterminate)")
_INFINITY = re.compile(r"[+-]?(1\.#inf\d*|∞)")
_HEX = re.compile(r"[+-]?0x[0-9a-f]*\.?[0-9a-f]*(p[+-]?\d+)?")
# Fortran writes D for E, and drops the letter when the exponent has three digits. Mathematica writes *^.
_OTHER_EXPONENT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:(?:[dq]|\*\^)([+-]?\d+)|([+-]\d{3}))")
_DECIMAL = re.compile(r"[+-]?(\d*)\.?(\d*)(.*)")

TOO_FEW_DIGITS = "too few digits"
FIXED_DECIMALS = "Numbers have a fixed"
# With fewer digits than this, almost any number is the rounding of some float32.
_DIGITS_THAT_SHOW_FLOAT32 = 8


def parse_number(word: str) -> float:
    """Raises ValueError for anything else."""
    try:
        if "_" not in word:
            return float(word)
    except ValueError:
        pass
    word = word.strip().lower().replace("−", "-")
    if _NAN.fullmatch(word):
        return math.nan
    if _INFINITY.fullmatch(word):
        return -math.inf if word[0] == "-" else math.inf
    if _HEX.fullmatch(word):
        try:
            return float.fromhex(word)
        except OverflowError:
            return math.inf
    if (match := _OTHER_EXPONENT.fullmatch(word)) and (match[2] or "." in match[1]):
        return float(f"{match[1]}e{match[2] or match[3]}")
    return float(word.replace("_", "?"))


def most_digits(words: Sequence[str]) -> int | None:
    """The most significant digits in any of these numbers. None if they are exact: hex, or only 0 and ±1."""
    most = None
    for word in words:
        if "x" in word.lower():
            return None
        match = _DECIMAL.fullmatch(word.strip().replace("−", "-"))
        digits = (match[1] + match[2]).lstrip("0") if match else ""
        if digits.rstrip("0") not in ("", "1"):
            most = max(most or 0, len(digits))
    return most


def printed_as_float32(words: Sequence[str]) -> bool:
    """Whether each is a float32, to as many digits as it was printed with."""
    most = most_digits(words)
    return most is not None and most >= _DIGITS_THAT_SHOW_FLOAT32 and all(map(_is_rounded_float32, words))


def _is_rounded_float32(word: str) -> bool:
    value, digits = parse_number(word), most_digits([word]) or 1
    with np.errstate(over="ignore", under="ignore"):
        nearest = float(np.float32(value))
    return not math.isfinite(value) or value in (nearest, float(f"{nearest:.{digits - 1}e}"))


def is_cut_short(words: Sequence[str], precision: Precision) -> bool:
    """True if these numbers were printed with too few digits, or with a fixed number of decimals, for a fair grade."""
    return printing_remark(words, precision).startswith((TOO_FEW_DIGITS, FIXED_DECIMALS))


def printing_remark(words: Sequence[str], precision: Precision) -> str:
    """What the way of printing costs, if anything. It starts with TOO_FEW_DIGITS if no fair grade is possible."""
    digits, needed = most_digits(words), precision.digits_to_print
    cure = f"Print {needed} significant digits, as %.{needed}g does"
    if digits is None:
        return ""
    if digits < needed - 2:
        other = "; or pass --dtype float32, if that is what it computes in" if 7 <= digits <= 9 else ""
        return f"{TOO_FEW_DIGITS} for {precision.name}: no number has more than {digits}. {cure}{other}."
    # The shortest form of a number usually has one digit less than the longest.
    if digits < needed - 1:
        return f"No number has more than {digits} digits, and that rounding is charged to the target. {cure}."
    parts = [match for word in words if (match := _DECIMAL.fullmatch(word.strip())) and match[2]]
    fixed = len({len(match[2]) for match in parts}) == 1 and not any(match[3] for match in parts)
    padded = any(match[2].startswith("00") and match[2].strip("0") for match in parts)
    if fixed and padded and len(parts) > 5 and len(parts[0][2]) < 300:
        return f"{FIXED_DECIMALS} {len(parts[0][2])} decimals, so small ones lose their digits. {cure}."
    return ""
