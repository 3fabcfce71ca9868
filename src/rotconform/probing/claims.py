"""What a function's name promises. One that promises an operation is never passed over in silence.

A name is cut into terms: forms such as `quat` and `rpy`, verbs such as `mul` and `inv`, and the links `to` and `from`.
It claims a conversion or a product only if every part of it is a known term, so `dual_quaternion_multiply` and
`screw_to_matrix` claim nothing. Where a name has a verb and no form, its class or its module must supply one.
"""

import functools
import re

from ..basics.vocabulary import is_about_rotations
from ..forms.conventions import RARE_FORMS
from ..operations.hints import ELEMENT_TERMS, PARAMETER_TERMS, Term
from ..operations.registry import OPERATIONS, with_verb

_REMEMBERED = 1 << 12

# Each is matched against the name in lower case, without its separators. The longest spelling comes first.
_SPELLINGS = {
    Term.MATRIX: r"matri(x|ces)|mat|m",
    Term.ROTATION: r"rot(ation)?(matri(x|ces)|mat)|rotations?|rotm|rot|orientation|attitude|dcm|so[234n]?|r",
    Term.QUATERNION: r"quat(ernion)?s?|versor|q",
    Term.EULER: r"eul(ers?)?(angles?)?|(rpy|ypr)(angles?)?|yawpitchroll|rollpitchyaw",
    Term.TURN: r"rot(ation)?vec(tors?)?|ax(is)?ang(les?)?(vectors?)?|ang(le)?(axis|vec)|rodrigues",
    Term.MRP: r"mrps?|modifiedrodrigues(param(eter)?s)?",
    Term.GIBBS: r"gibbs(vec(tors?)?)?",
    Term.POSE: r"planarposes?|trans(form(ation)?(matri(x|ces)|s)?)?|tr|poses?|rigid(motion)?"
    r"|se[23]|isometry|frames?|coord(inate)?s|pq",
    Term.TWIST: r"twists?|exponentialcoordinates",
    Term.VECTOR: r"vec(tor)?s?|directions?|normals?|v",
    Term.POINT: r"points?",
    Term.TO: r"to|as|2(?=[a-z])(?!d\b)",
    Term.FROM: r"from",
    Term.MULTIPLY: r"mul(tiply|tiplication|t)?|prod(uct)?|compos(e|ition)|concat(enate)?",
    Term.INVERT: r"inv(erse|erted|ert)?",
    Term.CONJUGATE: r"conj(ugated?)?",
    Term.ROTATE: r"rotate",
    Term.APPLY: r"apply|act",
    Term.MEASURE: r"dist(ance)?|angdist|anglebetween|geodesic",
    Term.ALIGN: r"align|between",
    Term.PROJECT: r"project|nearest|closest|orthonormali[sz]e|orthogonali[sz]e|procrustes",
    Term.INTERPOLATE: r"interp(olate|olation)?",
    Term.DRAW: r"rand(om)?|uniform|haar|sample",
    Term.FILLER: r"create|make|get|convert|compute|unit|compact|active|passive|(in|ex)trinsic|homogeneous|hamilton"
    r"|absolute|batch(ed)?|fast|safe|two|by|with|of|py|np|[xyz]{3}w?|wxyz|\d+d?",
    Term.OTHER: r"transposed?|translat\w*",
}
_PATTERNS = {term: re.compile(spelling) for term, spelling in _SPELLINGS.items()}
# These are about how an operation changes, the rates of Euler angles, or logarithms to another base.
_OF_SOMETHING_ELSE = re.compile(
    r"\b(prime|deriv\w*|grad\w*|hess\w*|rates?|velocit\w*)\b|(eul|rpy).*jac|jac.*(eul|rpy)|^(exp|log)(2|10)$"
)

_FORMS = (*ELEMENT_TERMS, Term.EULER, Term.TURN, Term.TWIST, *PARAMETER_TERMS)
_MULTIPLIED = (*ELEMENT_TERMS, Term.TURN, Term.MRP)
_VECTORS = (Term.VECTOR, Term.POINT)
_HINTS = {name: operation.hints for name, operation in OPERATIONS.items()}
_VERBS = {verb for hints in _HINTS.values() for verb in hints.verbs}


@functools.lru_cache(_REMEMBERED)
def claimed_by(reference: str) -> frozenset[str]:
    """Returns the operations that a function's name claims. It may be any one of them."""
    name = own_name(reference)
    if by_operator := [op for op, hints in _HINTS.items() if name in hints.operators]:
        return frozenset(by_operator if _forms_around(reference) else ())
    spaced = " ".join(words_of(name))
    if _OF_SOMETHING_ELSE.search(spaced):
        return frozenset()
    claimed = {op for op, hints in _HINTS.items() if hints.word and re.search(rf"\b({hints.word})\b", spaced)}
    terms = _terms_of(name)
    return frozenset(claimed or _by_its_verb(terms, _forms_around(reference)) or _as_a_conversion(terms, reference))


def words_of(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+", name)]


def named_like(reference: str) -> frozenset[str]:
    """Returns the operations for which a function's name lowers the evidence that is asked of its answers."""
    name = " ".join(words_of(own_name(reference)))
    return frozenset(op for op, hints in _HINTS.items() if hints.named and re.search(hints.named, name))


def rare_forms_in(name: str, about: str = "") -> frozenset[str]:
    """Returns the rare forms that a function's name speaks of, or the other words that are about it."""
    text = " ".join([name, *words_of(name), *about.replace("_", " ").split()]).lower()
    return frozenset(form for form, pattern in RARE_FORMS.items() if re.search(pattern, text))


def own_name(reference: str) -> str:
    """Returns a function's name without its module or its class."""
    return reference.rpartition(":")[2].rpartition(".")[2]


def speaks_of(term: Term, reference: str) -> bool:
    """True if a word of the function's own name is that term."""
    return term in _terms_among(own_name(reference))


def class_speaks_of(term: Term, reference: str) -> bool:
    return term in _terms_among(reference.rpartition(":")[2].rpartition(".")[0])


def is_around(term: Term, reference: str) -> bool:
    """True if the function's name, its class's or its module's has that term."""
    return speaks_of(term, reference) or term in _forms_around(reference)


def speaks_of_poses(reference: str) -> bool:
    """True if its name or its class speaks of poses, transforms, frames or points."""
    return any(speaks_of(term, reference) or class_speaks_of(term, reference) for term in (Term.POSE, Term.POINT))


def speaks_only_of_poses(reference: str) -> bool:
    return speaks_of_poses(reference) and not is_about_rotations(reference.rpartition(":")[2])


def is_around_a_form(reference: str) -> bool:
    """True if its class or its module is named for rotations, quaternions or poses."""
    return bool(_forms_around(reference))


def names_a_jacobian(reference: str) -> bool:
    return "jac" in " ".join(words_of(own_name(reference)))


@functools.lru_cache(_REMEMBERED)
def _terms_of(name: str) -> tuple[Term, ...]:
    """Empty unless the whole name is made of terms. Fillers are left out."""
    text = name.lower().replace("_", "")
    terms = []
    while text:
        lengths = {term: match.end() for term, pattern in _PATTERNS.items() if (match := pattern.match(text))}
        if not lengths:
            return ()
        longest = max(lengths, key=lengths.__getitem__)
        terms.append(longest)
        text = text[lengths[longest] :]
    return tuple(term for term in terms if term != Term.FILLER)


def _terms_among(name: str) -> set[Term]:
    """Returns the terms of each word that is made of terms, whatever the other words are."""
    return {term for word in (name, *words_of(name)) for term in _terms_of(word)}


def _forms_around(reference: str) -> set[Term]:
    """Returns the forms that its class is named for, or if it has none, its module. Any matrix isn't a rotation."""
    module, _, attributes = reference.rpartition(":")
    home = attributes.rpartition(".")[0] or re.split(r"[./\\]", module.removesuffix(".py"))[-1]
    return _terms_among(home) & {Term.ROTATION, Term.QUATERNION, Term.POSE}


def _by_its_verb(terms: tuple[Term, ...], around: set[Term]) -> tuple[str, ...]:
    forms = {term for term in terms if term in _FORMS and term != Term.MATRIX} or around
    verbs = [term for term in terms if term in _VERBS]
    is_a_conversion = Term.TO in terms and Term.APPLY not in verbs and Term.PROJECT not in verbs
    has_a_vector = any(term in _VECTORS for term in terms)
    if not forms and verbs not in ([Term.ROTATE], [Term.INVERT, Term.ROTATE]):
        return ()
    if is_a_conversion or Term.OTHER in terms or not forms <= set(_MULTIPLIED):
        return ()
    if has_a_vector and (Term.FROM in terms or Term.ALIGN in verbs):
        return (with_verb(Term.ALIGN),)
    if has_a_vector:
        # `vector_product` is no turn of a vector, whatever module it is in.
        is_a_product = Term.MULTIPLY in verbs and any(term in ELEMENT_TERMS for term in terms)
        turns_it = is_a_product or Term.ROTATE in verbs or Term.APPLY in verbs or Term.POSE in terms
        return (with_verb(Term.APPLY),) if turns_it else ()
    if Term.CONJUGATE in terms and forms == {Term.QUATERNION}:
        return (with_verb(Term.INVERT),)
    return (with_verb(verbs[0]),) if len(verbs) == 1 and Term.FROM not in terms else ()


def _as_a_conversion(terms: tuple[Term, ...], reference: str) -> list[str]:
    if any(term not in (*_FORMS, Term.TO, Term.FROM) for term in terms):
        return []
    return [
        op
        for op, hints in _HINTS.items()
        if hints.converts
        for taken, given in (hints.converts, hints.converts[::-1])[: 1 + hints.converts_both_ways]
        for source, goal in _sides(terms, reference)
        if (source or goal) and _may_be(source, taken) and _may_be(goal, given)
    ]


def _sides(terms: tuple[Term, ...], reference: str) -> list[tuple[set[Term], set[Term]]]:
    """Returns each reading of what it converts from, and what to. A side that the name leaves out is empty."""
    forms = set(terms)
    for place, term in enumerate(terms):
        if term not in _FORMS:
            before = set(terms[:place])
            after = set(terms[place + 1 :])
            return [(before, after) if term == Term.TO else (after, before)]
    if len(terms) > 1:
        return [({terms[0]}, set(terms[1:]))]
    # Such as the property `Pose.quaternion`, or the constructor `SO3.RPY`.
    if "." in reference.rpartition(":")[2]:
        return [] if forms <= _forms_around(reference) else [(forms, set()), (set(), forms)]
    # Such as `rotation_matrix`. A class is named for what it holds, and "matrix" alone says too little.
    is_a_claim = own_name(reference).islower() and forms.isdisjoint((Term.MATRIX, Term.POSE))
    return [(set(), forms)] if is_a_claim else []


def _may_be(named: set[Term], forms: tuple[Term, ...]) -> bool:
    """A side that isn't named is the library's own way to hold a rotation."""
    return named <= set(forms) if named else not set(forms).isdisjoint(ELEMENT_TERMS)
