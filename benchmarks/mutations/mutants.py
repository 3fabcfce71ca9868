"""The seeded choice of a library's mutants."""

import importlib
import random
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from . import answers, changes, names
from .subjects import Subject

_SEED = 0


@dataclass(frozen=True)
class Mutant:
    """`file` is relative to the folder that holds the package."""

    subject: Subject
    file: Path
    change: changes.Change

    @property
    def label(self):
        """A name that is fit for a file."""
        return f"{self.subject.name.replace(':', '.')}.{self.change.kind}-{self.change.ordinal}"

    def __str__(self):
        return f"{self.subject.name}  {self.change.kind} {self.change.ordinal}  {self.file}:{self.change.line}"


def installed(package):
    """The installed package's folder."""
    return Path(importlib.import_module(package).__file__).parent


def chosen(library):
    """The library's quota of mutants. The functions take turns, and each gives the rarest kind so far that it can."""
    supplies = {subject: _Supply(subject) for subject in library.subjects}
    counts = Counter()
    mutants = []
    waiting = list(library.subjects)
    # Those at the front get one more turn, so the order of the list mustn't decide.
    random.Random(f"{_SEED} {library.name}").shuffle(waiting)
    while waiting and len(mutants) < library.quota:
        subject = waiting.pop(0)
        mutant = supplies[subject].take(sorted(changes.KINDS, key=lambda kind: counts[kind]))
        if mutant:
            mutants.append(mutant)
            counts[mutant.change.kind] += 1
            waiting.append(subject)
    return sorted(mutants, key=lambda mutant: library.subjects.index(mutant.subject))


class _Supply:
    """One function's changes that haven't been tried yet."""

    def __init__(self, subject):
        code = names.function(subject.name).__code__
        path = Path(code.co_filename)
        self._subject = subject
        self._file = path.relative_to(installed(subject.package).parent)
        self._source = path.read_bytes()
        self._originals = answers.answers(subject)
        self._untried = changes.possible(self._source, code)
        for kind, untried in self._untried.items():
            random.Random(f"{_SEED} {subject.name} {kind}").shuffle(untried)
        self._given = []

    def take(self, kinds):
        """A new mutant of the first of these kinds that has a gross one left, or None."""
        for kind in kinds:
            while self._untried[kind]:
                change = self._untried[kind].pop()
                if self._accept(change):
                    return Mutant(self._subject, self._file, change)
        return None

    def _accept(self, change):
        changed = answers.changed_answers(self._subject, change.applied(self._source))
        if changed is None:
            return False
        # Two changes with the same effect would count one mutant twice.
        others = [self._originals, *self._given]
        if not all(answers.differ_grossly(other, changed, self._subject.either_sign) for other in others):
            return False
        self._given.append(changed)
        return True
