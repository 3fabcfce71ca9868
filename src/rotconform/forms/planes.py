"""A skew-symmetric matrix as a vector of planes, in any order and with any signs.

A layout names each number by its blade: "12" is the entry of S in row 1 and column 2, and "21" is its negative.
Rotors have two blades more: "s" is the scalar, and "1234" the pseudoscalar, whose negative is "1243".
"""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ..basics.geometry import entries_of, skew_from_entries, upper_triangle
from ..basics.precision import Array
from ..oracles.fast import DD
from .conventions import Setup
from .form import Form, Shapes
from .paths import Path, generators, straight

# Its axes, ascending and counted from 0.
Blade: TypeAlias = tuple[int, ...]

SCALAR = "s"
# A name has one digit for each axis.
LARGEST_DIM = 9
# A basis number stands for a plane if the other entries of its S are smaller by this factor.
_ALONE_WITHIN = 1e-3


class Layout(NamedTuple):
    """The place in a row, and the sign, of each of some blades."""

    places: Array
    signs: Array

    def read(self, rows: Array) -> Array:
        return np.asarray(rows[:, self.places] * self.signs)

    def written(self, numbers: Array) -> Array:
        return np.asarray((numbers * self.signs)[:, np.argsort(self.places)])

    def source(self) -> str:
        return f"numbers[{self.places.tolist()}] * np.array({self.signs.tolist()}, dtype=object)"


def name_of(blade: Blade) -> str:
    return "".join(str(axis + 1) for axis in blade) or SCALAR


def planes_of(dim: int) -> tuple[Blade, ...]:
    """Returns the planes in the usual order: 12, 13, 14, 23, ..."""
    return tuple(itertools.combinations(range(dim), 2))


def usual_layout(blades: tuple[Blade, ...]) -> str:
    return ",".join(map(name_of, blades))


@functools.cache
def parsed(text: str, blades: tuple[Blade, ...]) -> Layout | None:
    """None unless the text names each of these blades once."""
    names = [name.strip() for name in text.split(",")]
    unsigned = ["".join(sorted(name)) for name in names]
    if sorted(unsigned) != sorted(map(name_of, blades)):
        return None
    places = [unsigned.index(name_of(blade)) for blade in blades]
    swaps = [sum(first > second for first, second in itertools.combinations(names[place], 2)) for place in places]
    return Layout(np.array(places), (-1) ** np.array(swaps))


def layout_of(generators: Array) -> str | None:
    """Returns the layout, from the S that each basis number stands for.

    None unless each is one plane, and every plane comes once.
    """
    dim = generators.shape[-1]
    names = []
    for S in generators:
        sizes = np.sort(np.abs(entries_of(S[None])[:, 0]))
        if not sizes[:-1].sum() < _ALONE_WITHIN * sizes[-1]:
            return None
        row, column = np.unravel_index(S.argmax(), S.shape)
        names.append(name_of((int(row), int(column))))
    text = ",".join(names)
    return text if parsed(text, planes_of(dim)) else None


@dataclass(frozen=True)
class PlanesForm(Form):
    dim: int
    layout: str
    # The numbers are those of S/2: a bivector B, whose rotor is exp(B).
    halved: bool = False

    name = "planes"
    is_laid_out = True
    noun = "finite and skew-symmetric"

    @classmethod
    def of(cls, setup: Setup) -> "PlanesForm":
        layout = setup.conventions.planes or usual_layout(planes_of(setup.dim))
        return cls(setup.dim, layout, setup.conventions.halved)

    @property
    def objection(self) -> str | None:
        if self.dim > LARGEST_DIM:
            return f"--tangent planes is for up to {LARGEST_DIM}D"
        if parsed(self.layout, planes_of(self.dim)) is None:
            usual = usual_layout(planes_of(self.dim))
            return f"--planes must name each plane of {self.dim}D once, as {usual} does, but it is {self.layout!r}"
        return None

    @property
    def shapes(self) -> Shapes:
        return ((len(planes_of(self.dim)),),)

    def encode(self, values: Array) -> Array:
        return self._of_entries.written(entries_of(values).T) / self._scale

    def decode(self, rows: DD) -> DD:
        return rows.map(lambda numbers: skew_from_entries(self._of_entries.read(numbers).T * self._scale))

    def labels(self, symbol: str) -> list[str]:
        return [f"the plane {name} of {symbol}" for name in self.layout.split(",")]

    def paths(self, symbol: str) -> list[Path]:
        return straight(self.encode(generators(self.dim)), self.labels(symbol))

    def unlike_the_paper(self) -> list[str]:
        """Returns a phrase for each way in which the layout differs from the paper's entries."""
        layout = self._of_entries
        names = [name_of(plane) for plane in zip(*upper_triangle(self.dim), strict=True)]
        negated = [name for name, sign in zip(names, layout.signs, strict=True) if sign < 0]
        is_mostly_negated = 2 * len(negated) > len(names)
        odd = [name for name in names if (name in negated) != is_mostly_negated]
        is_in_order = layout.places.tolist() == list(range(len(names)))
        phrases = []
        if not is_in_order:
            phrases.append(f"its planes are in the order {', '.join(names[k] for k in np.argsort(layout.places))}")
        if is_mostly_negated:
            phrases.append("it turns the other way from the paper's")
        if len(odd) > 1:
            phrases.append(f"planes {', '.join(odd)} have the other sign from the rest")
        elif odd:
            # In other orders one such sign is common, as in 23, 31, 12, and so is 31 after 12.
            remark = ", which no common layout has" if is_in_order and odd != ["13"] else ""
            phrases.append(f"plane {odd[0]} has the other sign from the rest{remark}")
        return phrases

    def holds(self, values: Array, drift: float) -> Array:
        return np.asarray((values == -values.swapaxes(1, 2)).all(axis=(1, 2)))

    def source(self) -> list[str]:
        return [
            f"lower = exact(np.zeros(({self.dim}, {self.dim})))",
            f"lower[np.tril_indices({self.dim}, -1)] = {self._of_entries.source()}",
            f"(lower.T - lower) * {self._scale}",
        ]

    @property
    def _scale(self) -> int:
        return 2 if self.halved else 1

    @property
    def _of_entries(self) -> Layout:
        """Returns the layout against the planes in the paper's order."""
        rows, columns = upper_triangle(self.dim)
        layout = parsed(self.layout, tuple(zip(rows.tolist(), columns.tolist(), strict=True)))
        assert layout
        return layout
