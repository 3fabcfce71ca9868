"""The floating-point formats that can be graded."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A stack of cases: for each argument its values, with the cases first.
Values: TypeAlias = tuple[Array, ...]
Dtype: TypeAlias = Literal["float64", "float32", "float16", "bfloat16"]

# The largest ratio that passes, in 32 bits and more.
LIMIT = 32.0
# In 16 bits, lengths and scales stay within this factor of 1, so that their squares neither overflow nor vanish.
NARROW_RANGE = 2.0**7


@dataclass(frozen=True)
class Precision:
    name: Dtype
    bits: int
    smallest_normal: float
    largest: float

    @property
    def epsilon(self) -> float:
        return 2.0 ** (1 - self.bits)

    @property
    def is_narrow(self) -> bool:
        """True for the formats of 16 bits."""
        return self.name not in ("float64", "float32")

    @property
    def limit(self) -> float:
        """The largest ratio that passes. In 16 bits, an arccosine that is 7° off has a ratio of only 16."""
        return 8.0 if self.is_narrow else LIMIT

    @property
    def half_the_digits(self) -> float:
        """The ratio above which a C becomes an F. With 16 bits there is no C."""
        return self.limit if self.is_narrow else 1 / math.sqrt(self.epsilon)

    @property
    def no_digits(self) -> float:
        """The ratio above which one wrong answer is no worse than another. With 16 bits that takes a half turn."""
        return (math.pi if self.is_narrow else 0.1) / self.epsilon

    @property
    def wrong(self) -> float:
        """The error from which an answer is wrong, and not merely imprecise. 1e-3 is a twentieth of a degree."""
        return 0.1 if self.is_narrow else 1e-3

    @property
    def not_unit(self) -> float:
        """Beyond this, | |q|² − 1 | or |RᵀR − I| is no rounding error, and so excuses nothing."""
        return max(5e-3, self.limit * self.epsilon)

    @property
    def loss_scale(self) -> float:
        """A large incoming gradient. 2¹⁶ is what PyTorch's loss scaling starts with."""
        return NARROW_RANGE if self.is_narrow else 2.0**16

    @property
    def held_in(self) -> str:
        """The narrowest dtype of NumPy's that holds its numbers."""
        return "float32" if self.name == "bfloat16" else self.name

    @property
    def drawn_in(self) -> "Precision":
        """The precision in which regimes build their cases, which are then rounded to this one."""
        return PRECISIONS["float32"] if self.is_narrow else self

    @property
    def digits(self) -> int:
        return round(self.bits * math.log10(2))

    @property
    def digits_to_print(self) -> int:
        """Enough to read back the same number."""
        return math.ceil(self.bits * math.log10(2)) + 1

    def nearest(self, values: Array) -> Array:
        """The nearest finite numbers of this format, still held in float64."""
        clipped = np.clip(values, -self.largest, self.largest)
        if self.held_in == self.name:
            return np.asarray(clipped.astype(self.name, copy=False), np.float64)
        spacing = self.spacing(clipped)
        return np.asarray(np.rint(clipped / spacing) * spacing)

    def spacing(self, values: Array) -> Array:
        """The distance from each number of this format to the next that is further from zero."""
        return np.asarray(np.ldexp(1.0, np.frexp(np.maximum(np.abs(values), self.smallest_normal))[1] - self.bits))

    def read(self, values: Array) -> Array:
        """The numbers that these were printed from. One that is too large for the format is infinite."""
        with np.errstate(all="ignore"):
            overflows = np.abs(values) - self.spacing(np.array(self.largest)) / 2 >= self.largest
            return np.where(overflows, values * np.inf, self.nearest(values))

    def round(self, values: Array) -> Array:
        """The same with no negative zero, which our own arithmetic would otherwise leave here and there."""
        return self.nearest(values) + 0.0


PRECISIONS: dict[str, Precision] = {
    "float64": Precision("float64", 53, 2.0**-1022, float(np.finfo(np.float64).max)),
    "float32": Precision("float32", 24, 2.0**-126, float(np.finfo(np.float32).max)),
    "float16": Precision("float16", 11, 2.0**-14, float(np.finfo(np.float16).max)),
    "bfloat16": Precision("bfloat16", 8, 2.0**-126, (2 - 2.0**-7) * 2.0**127),
}


def are_float32(values: Array) -> bool:
    """Whether every finite one of these doubles is a float32."""
    with np.errstate(over="ignore", under="ignore"):
        return bool((~np.isfinite(values) | (values.astype(np.float32) == values)).all())


def precision_of(dtype: Any) -> Precision | None:
    """Returns the precision that a name or a dtype of NumPy, PyTorch or JAX stands for, if it can be graded."""
    if isinstance(dtype, str) and dtype in PRECISIONS:
        return PRECISIONS[dtype]
    if type(dtype).__module__ == "torch":
        return PRECISIONS.get(str(dtype).removeprefix("torch."))
    try:
        return PRECISIONS.get(np.dtype(dtype).name)
    except TypeError:
        return None
