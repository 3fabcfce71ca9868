"""Whether a name or a docstring speaks of rotations."""

import functools
import re

_REMEMBERED = 1 << 12
_ABOUT_ROTATIONS = re.compile(
    r"rot(?!ect|ocol|otyp)|quat(?!ion)|versor|euler|rodrigues|slerp|squad|attitude|orientation|gimbal|procrustes|twist"
    r"|mrp|gibbs|gram.?schmidt|angles?[ _]?between[ _]?(two[ _]?)?vec"
    r"|special[ _]?orthogonal|bivector|(?<![a-z])r-matri"
    r"|ax(is)?[ _-]?(and[ _-]?)?ang|angle[ _-]?axis|ang[ _-]?vec|roll[ _,-]*pitch|yaw[ _,-]*pitch|direction[ _-]cosine"
    r"|angles?[ _]?(to|2)[ _]?mat|mat(rix)?[ _]?(to|2)[ _]?angles"
    r"|rigid|(?<![a-z])(s[oe] ?\(?[2-4n]|dcm|rpy|ypr|eul|poses?|lie|skew)(?![a-z])|s[oe][23]|[eq]2[qrme]|[rm]2[qe]"
)


@functools.lru_cache(_REMEMBERED)
def is_about_rotations(text: str) -> bool:
    return bool(_ABOUT_ROTATIONS.search(text.lower()))
