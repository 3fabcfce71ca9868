"""The floating-point formats that can be graded."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A stack of cases: for each argument its values, with the cases first.
Values: TypeAlias = tuple[Array, ...]
Dtype: TypeAlias = Literal["float64", "float32"]


@dataclass(frozen=True)
class Precision:
    name: Dtype
    bits: int
    smallest_normal: float
    largest: float
    # The largest ratio that passes.
    limit: float = 32.0
    # A large incoming gradient. It is the scale that PyTorch's loss scaling starts with.
    loss_scale: float = 65536.0

    @property
    def epsilon(self) -> float:
        return 2.0 ** (1 - self.bits)

    @property
    def half_the_digits(self) -> float:
        """The ratio above which a C becomes an F."""
        return 1 / math.sqrt(self.epsilon)

    @property
    def no_digits(self) -> float:
        """The ratio above which no digit is right, so that one wrong answer is no worse than another."""
        return 0.1 / self.epsilon

    @property
    def digits(self) -> int:
        return round(self.bits * math.log10(2))

    @property
    def digits_to_print(self) -> int:
        """Enough to read back the same number."""
        return math.ceil(self.bits * math.log10(2)) + 1

    def nearest(self, values: Array) -> Array:
        """The nearest finite numbers of this format, still held in float64."""
        return np.asarray(np.clip(values, -self.largest, self.largest).astype(self.name, copy=False), np.float64)

    def round(self, values: Array) -> Array:
        """The same with no negative zero, which our own arithmetic would otherwise leave here and there."""
        return self.nearest(values) + 0.0


PRECISIONS: dict[str, Precision] = {
    "float64": Precision("float64", 53, 2.0**-1022, float(np.finfo(np.float64).max)),
    "float32": Precision("float32", 24, 2.0**-126, float(np.finfo(np.float32).max)),
}


def are_float32(values: Array) -> bool:
    """Whether every finite one of these doubles is a float32."""
    with np.errstate(over="ignore", under="ignore"):
        return bool((~np.isfinite(values) | (values.astype(np.float32) == values)).all())


def precision_of(dtype: Any) -> Precision | None:
    """Returns the precision that a name or a dtype of NumPy, PyTorch or JAX stands for, if it can be graded."""
    if type(dtype).__module__ == "torch":
        return PRECISIONS.get(str(dtype).removeprefix("torch."))
    try:
        return PRECISIONS.get(np.dtype(dtype).name)
    except TypeError:
        return None
