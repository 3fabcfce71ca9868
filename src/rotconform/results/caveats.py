"""What excuses or limits a grade. Each caveat is a few words on the result's row, for an A too."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from ..forms.conventions import Setup
from ..forms.planes import PlanesForm
from ..forms.rotations import AsHomogeneous
from ..forms.table import CONVENTIONS
from ..operations.registry import OPERATIONS
from .result import Spec


class Caveat(NamedTuple):
    words: str
    # The whole story, for the result's notes. It is empty where the words say it all.
    note: str = ""


# A plain note, or one whose gist belongs on the row too.
Remark: TypeAlias = str | Caveat

NO_TRANSLATION = Caveat(
    "the translation wasn't graded",
    "Only the rotation inside its matrices is graded. If they are poses, the translation wasn't graded.",
)


def notes_of(remarks: Iterable[Remark]) -> list[str]:
    return _each_once([remark if isinstance(remark, str) else remark.note for remark in remarks])


def caveats_of(remarks: Iterable[Remark]) -> list[str]:
    return _each_once([remark.words for remark in remarks if isinstance(remark, Caveat)])


def of_conventions(setup: Setup) -> Iterator[Caveat]:
    """Yields the caveats that follow from a setup alone."""
    conventions = setup.conventions
    operation = OPERATIONS[setup.operation]
    for name, convention in CONVENTIONS.items():
        if convention.caveat and getattr(conventions, name):
            yield Caveat(f"{convention.caveat} (--{name.replace('_', '-')})")
    if conventions.max_angle:
        yield Caveat(f"only θ up to {conventions.max_angle:g} (--max-angle)")
    taken = operation.inputs(setup)
    given = operation.outputs(setup)
    for form in (*taken, *given):
        if isinstance(form, PlanesForm):
            yield from (Caveat(words, f"In its layout of planes, {words}.") for words in form.unlike_the_paper())
    could_be_of_poses = "pose" in operation.open_conventions or isinstance(given[0], AsHomogeneous)
    if isinstance(taken[0], AsHomogeneous) and could_be_of_poses:
        yield NO_TRANSLATION


def of_derivatives(spec: Spec, others: Sequence[Spec]) -> Iterator[Caveat]:
    """Yields a caveat for code in PyTorch or JAX, unless one of the `others` grades its derivatives."""
    operation = OPERATIONS[spec.operation]
    if spec.conventions.framework == "numpy" or operation.differentiates or operation.is_random:
        return
    words = "its derivatives weren't graded"
    gradient = next((one for one in OPERATIONS.values() if one.differentiates == spec.operation), None)
    if gradient is None or spec.dim not in gradient.dims:
        yield Caveat(words)
        return
    wanted = (spec.target.name, gradient.name, spec.dim, spec.dtype)
    if not any(one.group == wanted and one.form == spec.form for one in others):
        yield Caveat(words, f"Its derivatives weren't graded. --op {gradient.name} does that.")


def _each_once(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))
