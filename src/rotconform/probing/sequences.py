"""Which Euler sequences a target offers, once it is known to answer for one."""

from typing import get_args

import numpy as np

from ..forms.conventions import Naming, Setup
from ..oracles._sequences import SEQUENCES
from .guesses import Guess, Guesser

# A function that is told its sequence is recognised by one of these.
COMMONEST = ("ZYX", "XYZ", "xyz", "ZYZ")
_WRONG = "Its answers for this sequence have the right shape, but are wrong on ordinary inputs."


def other_sequences(guesser: Guesser, known: Setup) -> list[tuple[Setup, list[str]]]:
    """Each sequence that it answers for, rightly or not, with notes. None if it can't be told which is wanted."""
    batched, plain = known.conventions.call_modes[0], known.but(calls="single")
    is_told = known.conventions.naming or not guesser.target.takes_arguments
    namings = [known.conventions.naming] if is_told else get_args(Naming)
    for naming in namings:
        guesses = {name: guesser.make(plain.but(euler=name, naming=naming), batched) for name in SEQUENCES}
        if sum(guess.is_right for guess in guesses.values()) < 2:
            continue
        offered = [name for name, guess in guesses.items() if guess.answered and not _ignores_case(name, guesses)]
        missing = [name for name in SEQUENCES if name not in offered]
        notes = [f"It refuses, or takes for another sequence: {', '.join(missing)}."] if missing else []
        return [
            (known.but(euler=name, naming=naming), notes if guesses[name].matched else [*notes, _WRONG])
            for name in offered
        ]
    return []


def _ignores_case(name: str, guesses: dict[str, Guess]) -> bool:
    """A target with only intrinsic sequences, or only extrinsic ones, may not care how they are spelled."""
    twin = guesses[name.swapcase()]
    return twin.is_right and np.array_equal(guesses[name].answers.rows, twin.answers.rows)
