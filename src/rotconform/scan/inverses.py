"""Whether two functions are named as each other's inverses, as `to_matrix` and `from_matrix` are."""

import re

from ..operations.hints import OPPOSITE_WORDS

_TO = ("to", "2", "as", "get")
_FROM = ("from", "set")
_SYNONYMS = {
    "mat": "matrix", "matrices": "matrix", "dcm": "matrix", "rotmat": "matrix", "m": "matrix",
    "quaternion": "quat", "quaternions": "quat", "q": "quat", "eul": "euler",
}  # fmt: skip
_FILLERS = ("angles", "unit", "convert")


def are_inverses(first: str, second: str) -> bool:
    """They are references, and must be of one module or class."""
    (home, name), (other_home, other_name) = map(_home_and_name, (first, second))
    words = _words(name)
    other_words = _words(other_name)
    if home != other_home or words == other_words:
        return False
    if _without_sense(words) == _without_sense(other_words):
        return True
    ends = _ends(words)
    other_ends = _ends(other_words)
    return ends is not None and other_ends is not None and ends == other_ends[::-1]


def _home_and_name(reference: str) -> tuple[str, str]:
    module, _, attributes = reference.rpartition(":")
    owner, _, name = attributes.rpartition(".")
    return f"{module}:{owner}", name


def _words(name: str) -> list[str]:
    # A 2 between letters is "to", and `trexp` ends in a word of its own.
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Za-z])(?=2[A-Za-z])|(?<=[A-Za-z]2)(?=[a-z])", "_", name).lower()
    spaced = re.sub(r"(?<=[a-z])(?=(exp|log)\d?$)|(?<=exp|log)(?=\d)", "_", spaced)
    return [_SYNONYMS.get(word, word) for word in spaced.split("_") if word and word not in _FILLERS]


def _without_sense(words: list[str]) -> list[str]:
    return [OPPOSITE_WORDS.get(word, word) for word in words]


def _ends(words: list[str]) -> tuple[list[str], list[str]] | None:
    """What it converts from, and what to. One is empty where the name leaves it out."""
    for place in reversed(range(len(words))):
        before = [word for word in words[:place] if word not in (*_TO, *_FROM)]
        if words[place] in _TO:
            return before, words[place + 1 :]
        if words[place] in _FROM:
            return words[place + 1 :], before
    return None
