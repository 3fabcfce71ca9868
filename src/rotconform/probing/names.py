"""Which operations a function's name claims. That lowers the evidence that is asked of its answers."""

import re

_TURN = r"(rot\w* ?vec\w*|ax(is)? ?ang\w*|ang\w* ?axis)"
_EXP = rf"\bexp|rodrigues|from ?{_TURN}|{_TURN} ?(to|2) ?(rot|mat|quat|dcm)"
_NAMED_LIKE = {
    "exp": _EXP,
    "log": rf"\blog|(to|2|as) ?{_TURN}",
    "jacobian": "jac",
    "slerp": "slerp",
    "cayley": "cayley",
    "to-quat": r"(to|2|as) ?quat|quat\w* from ?(rot|mat|dcm)",
    "from-quat": r"quat\w* ?(to|2) ?(rot|mat|dcm)|from ?quat",
    "se-exp": r"\bexp",
    "se-log": r"\blog",
}


def words_of(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+", name)]


def named_like(reference: str) -> frozenset[str]:
    name = " ".join(words_of(reference.rpartition(":")[2].rpartition(".")[2]))
    return frozenset(op for op, pattern in _NAMED_LIKE.items() if re.search(pattern, name))
