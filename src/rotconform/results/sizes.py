"""The size of a finding's error, as people read it."""

import math

from ..basics.text import rough
from ..operations.registry import is_of_the_rotation
from .finding import Finding

# An error is told in degrees only if the angle accounts for this share of it. Otherwise it is in something else.
_ACCOUNTS_FOR = 0.5


def degrees_text(angle: float) -> str:
    return f"{rough(math.degrees(angle))}°"


def size_text(finding: Finding) -> str:
    """In degrees for a wrong rotation, and otherwise the error itself. Empty where there is no answer."""
    if finding.error is None:
        return ""
    is_turned = finding.harm == "wrong" and is_of_the_rotation(finding.check)
    if is_turned and finding.angle and finding.angle >= _ACCOUNTS_FOR * min(finding.error, 1):
        return degrees_text(finding.angle)
    return rough(finding.error)
