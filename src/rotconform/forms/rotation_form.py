"""What the forms of a rotation share."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..basics.geometry import largest_entry
from ..basics.precision import Array
from ..oracles.fast import DD
from .form import Form

# Inputs from outside may be as far from orthogonal as the regime `noisy`, in any dimension.
_ORTHOGONAL_WITHIN = 5e-3


@dataclass(frozen=True)
class RotationForm(Form):
    name: str
    dim: int
    transposed: bool = False
    noun = "a rotation"
    has_objects = True

    @property
    def objection(self) -> str | None:
        return None if self.dim == 3 else f"--rotation {self.name} doesn't exist in {self.dim}D"

    def encode(self, values: Array) -> Array:
        return self._written(values.swapaxes(1, 2) if self.transposed else values)

    def decode(self, rows: DD) -> DD:
        return self._read(rows).T if self.transposed else self._read(rows)

    def holds(self, values: Array) -> Array:
        orthogonal = largest_entry(values.swapaxes(1, 2) @ values - np.eye(self.dim)) < _ORTHOGONAL_WITHIN
        return np.asarray(orthogonal & (np.linalg.det(np.where(orthogonal[:, None, None], values, 0)) > 0))

    def source(self) -> list[str]:
        *steps, matrix = self._source()
        return [*steps, f"{matrix}.T" if self.transposed else matrix]

    def velocity(self, rows: Array, generator: Array) -> Array:
        """d/dt of the rows of R·exp(t·generator), for a form that is linear in R."""
        return self.encode(self.decode(DD(rows)).hi @ generator)

    @abstractmethod
    def _written(self, R: Array) -> Array: ...

    @abstractmethod
    def _read(self, rows: DD) -> DD: ...

    @abstractmethod
    def _source(self) -> list[str]: ...
