"""What names and docstrings say: whether to call a function, which operations to try it as, and what undoes it."""

import functools
import re

from ..basics.vocabulary import is_about_rotations
from ..operations.hints import OPPOSITE_WORDS
from ..operations.registry import OPERATIONS, PLAIN_OPERATIONS
from ..probing.claims import claimed_by, is_around_a_form, rare_forms_in, speaks_of_poses, words_of
from ..probing.guesses import Guess
from .members import Member

_REMEMBERED = 1 << 12
# Anywhere in a name, as in savefig and trplot. The shorter words count only when they stand alone.
_ACTING_STEMS = re.compile(
    "writ|save|dump|export|persist|serial|pickle|delet|remov|eras|purge|wipe|destroy|unlink|truncate(?!d)|clean|rmtree|rmdir"
    "|plot|render|display|animat|visuali|print|download|upload|fetch|install|execut|launch|spawn|subprocess|shutdown"
    "|benchmark|publish|file|prun(e|ing)|discard|evict|expir|revok|backup|archiv|restor|migrat|database|snapshot"
    "|credential|password|secret|certificate"
)
_ACTING_WORDS = re.compile(
    "(del|rm|clear|reset|drop|flush|store|draw|show|view|send|post|request|connect|sync|pull|push|commit"
    "|run|exec|system|shell|call|start|stop|serve|train|kill|exit|quit|mkdir|rename|move|disk|cache|test|demo|main"
    "|logger|logging|logs|trash|shred|forget|insert|upsert|db|sql|key|token|cert|job|queue|bucket|account)s?"
)
# A function that starts with one of these changes what its neighbours do.
_SETTING = {"set", "use", "enable", "disable", "toggle", "configure", "seed", "register", "update"}
_READING = {"open", "load", "read"}
# In a docstring's first sentence. Its first word is held to the lists above.
_ACTING_ANYWHERE = re.compile(r"\b(delet|eras|download|upload|plot|disk\b|files?\b|director|folder|command|network)")
_NO_NUMBERS = re.compile(r"(\w*_)?(path|file|filename|fname|dir|folder|url|cmd|command|message|msg|text|level|fig)")
_SKIPPED_MODULES = re.compile(r"tests?|testing|conftest|setup|examples?|demos?|scripts?|cli|bin|docs?|gui|vi[sz]\w*")
# These speak of rotations in a rotation library, with no more said.
_OF_THE_TRADE = re.compile(
    r"(exp|log)(m|map)?\d?|logarithm|exponential|jac\w*|j[lr]|align|project|geodesic|cayley|orthonormali[sz]e"
)
_A_SYMBOL = re.compile(r"[ABMRSTqvw]\d?|omega|phi|xi")
_QUALIFIER = re.compile(
    r"left|right|inv|inverse|map|matrix|mat|vectors|distance|of|to|by|from|\d+|[nd]|nd"
    r"|truncated|taylor|series|pade|approx\w*|closed|form|fast|safe|stable|naive|batch(ed)?|small|angle"
)
# These do in a module whose own name does, as in quaternion.from_matrix.
_FORM_WORDS = {
    "multiply",
    "mult",
    "mul",
    "inverse",
    "conjugate",
    "matrix",
    "mat",
    "axis",
    "angle",
    "angles",
    "vectors",
    "interpolate",
}
_SAMPLING = re.compile(r"[qr]?rand(om)?\w*|samples?|uniform|haar|rvs")
_OF_4D = re.compile(r"4 ?-?d|so ?\(?4|[a-z]4\b|4_|four|rotor|bivector|pair|isoclinic|double|left.*right")

_TO = ("to", "2", "as", "get")
_FROM = ("from", "set")
_SYNONYMS = {
    "mat": "matrix", "matrices": "matrix", "dcm": "matrix", "rotmat": "matrix", "m": "matrix",
    "quaternion": "quat", "quaternions": "quat", "q": "quat", "eul": "euler",
}  # fmt: skip
_FILLERS = ("angles", "unit", "convert")


@functools.lru_cache(_REMEMBERED)
def speaks_of_rotations(member: Member) -> bool:
    words = words_of(member.name)
    if is_about_rotations(f"{member.name} {' '.join(words)}"):
        return True
    own_words = words_of(member.name.rpartition(".")[2])
    takes_a_symbol = any(_A_SYMBOL.fullmatch(name) or is_about_rotations(name) for name in member.required)
    of_the_trade = any(map(_OF_THE_TRADE.fullmatch, own_words)) and (
        takes_a_symbol or not _is_about_something_else(words)
    )
    in_its_module = is_about_rotations(member.reference.rpartition(":")[0].rpartition(".")[2])
    return of_the_trade or bool(in_its_module and _FORM_WORDS.intersection(words)) or is_about_rotations(member.doc)


def is_worth_trying(member: Member) -> bool:
    is_claimed = bool(claimed_by(member.reference)) and is_around_a_form(member.reference)
    return speaks_of_rotations(member) or speaks_of_poses(member.reference) or is_claimed


def sounds_like_a_sampler(member: Member) -> bool:
    return any(_SAMPLING.fullmatch(word) for word in words_of(member.name.rpartition(".")[2]))


@functools.lru_cache(_REMEMBERED)
def sounds_active(member: Member) -> bool:
    """True if it sounds as if it writes, deletes, plots, downloads or runs something."""
    summary = _summary(member)
    verb = " ".join(re.findall("[a-z]+", summary)[:1]) if "(" not in summary.partition(" ")[0] else ""
    # "Writes the rotation to out" is an output argument.
    into_an_argument = any(re.search(rf"\b(in)?to `*{re.escape(name)}\b", summary) for name in member.required)
    return (
        _acts(member.name)
        or (member.name == member.name.rpartition(".")[2] and bool(_SETTING.intersection(words_of(member.name)[:1])))
        or bool(_READING.intersection(words_of(member.name)))
        or (_acts(verb) and not (into_an_argument and verb.startswith(("writ", "store"))))
        or bool(_ACTING_ANYWHERE.search(summary))
        or any(_NO_NUMBERS.fullmatch(name.lower()) for name in member.required)
    )


def is_safe_to_import(module: str) -> bool:
    last = module.rpartition(".")[2]
    return not (_acts(last) or _SKIPPED_MODULES.fullmatch(last.lower()))


def operations_to_try(member: Member) -> list[str]:
    text = " ".join([member.name, *words_of(member.name), *member.required, member.doc]).lower()
    own_name = " ".join([*words_of(member.name.rpartition(".")[2]), *_summary(member).split()[:1]])
    hints = {op: OPERATIONS[op].hints for op in PLAIN_OPERATIONS}
    mentioned = [op for op in PLAIN_OPERATIONS if re.search(hints[op].only_if_mentioned, text)]
    possible = [op for op in mentioned if re.search(hints[op].only_if_named, own_name)]
    if speaks_of_poses(member.reference) and not speaks_of_rotations(member):
        # A library of geometry has hundreds of such names, and each operation that is tried takes time.
        possible = [op for op in possible if "pose" in OPERATIONS[op].open_conventions]
    return [op for op in PLAIN_OPERATIONS if op in possible or op in claimed_by(member.reference)]


def may_be_of_4d(member: Member) -> bool:
    return bool(_OF_4D.search(" ".join([member.reference, *member.required, member.doc]).lower()))


def rare_forms(member: Member) -> frozenset[str]:
    return rare_forms_in(member.name, " ".join([*member.required, _summary(member)]))


def meant(guesses: list[Guess]) -> list[Guess]:
    """A conversion may happen to find the nearest rotation too, without being meant for other matrices."""
    return [guess for guess in guesses if not OPERATIONS[guess.setup.operation].hints.is_a_by_product] or guesses


def _summary(member: Member) -> str:
    """The first sentence of its docstring, in lower case."""
    return re.split(r"\.\s|\n\s*\n", member.doc.strip(), maxsplit=1)[0].lower()


def _acts(name: str) -> bool:
    return bool(_ACTING_STEMS.search(name.lower())) or any(_ACTING_WORDS.fullmatch(word) for word in words_of(name))


def _is_about_something_else(words: list[str]) -> bool:
    """Returns True for names like `log_event` and `project_name`, and False for `exp_truncated` and `log_fast`."""
    return any(not (_QUALIFIER.fullmatch(word) or _OF_THE_TRADE.fullmatch(word)) for word in words)


def are_inverses(first: str, second: str) -> bool:
    """True if two functions of one module or class are named like `to_matrix` and `from_matrix`."""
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
