"""The words for the line that a finding comes from. They are plain text, which each format must still escape."""

from ..basics.text import plain
from ..results.finding import Source

_EXPLANATIONS = {
    "exception": "this raises it",
    "nan": "this is the first value that isn't finite",
    "mutation": "this changes the input",
    "branch": "the other branch does far better",
    "bypass": "the answer is far better without this step",
    "sign": "the answer is far better with a sign here reversed",
    "path": "the check that fails is met when this line is skipped",
    "rounding": "this magnifies the rounding of what it takes",
}


def location(source: Source) -> str:
    """As editors and terminals link it."""
    return f"{plain(source.file)}:{source.line}"


def explanation(source: Source) -> str:
    """What the experiment showed, to follow the expression."""
    if source.origin is not None:
        return f"this magnifies the rounding of the value from line {source.origin}"
    return _EXPLANATIONS[source.evidence]
