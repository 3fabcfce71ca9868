"""The 24 Euler sequences, spelled as in SciPy: capitals for turns about the moving axes."""

import itertools

_ORDERS = [a + b + c for a, b, c in itertools.product("ZYX", repeat=3) if a != b != c]
# Those with three different axes first, and of them the commonest.
_INTRINSIC = sorted(_ORDERS, key=lambda order: order[0] == order[2])
SEQUENCES = (*_INTRINSIC, *(order[::-1].lower() for order in _INTRINSIC))


def factors_of(sequence: str) -> list[tuple[int, int]]:
    """For each of the three matrices, from left to right: its axis, and the place of its angle."""
    if sequence not in SEQUENCES:
        raise ValueError(f"the sequence must be one of {', '.join(SEQUENCES)}, not {sequence!r}")
    places = (0, 1, 2) if sequence.isupper() else (2, 1, 0)
    return [("XYZ".index(sequence[place].upper()), place) for place in places]
