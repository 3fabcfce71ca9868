"""The entries for libraries of geometric algebra."""

from ..forms.planes import planes_of, usual_layout
from ..forms.rotors import blades_of
from ..options.options import Options
from .entry import in_numpy, offer

_ADAPTERS = "rotconform.catalog.algebra_libraries"


def _on_rotors(op: str, adapter: str, *dims: int) -> list[Options]:
    """A layout is that of one dimension, so each has an offer of its own."""
    offers = []
    for dim in dims:
        one = offer(op, f"{_ADAPTERS}:{adapter}", dims=(dim,), rotation="rotor", blades=usual_layout(blades_of(dim)))
        if op in ("exp", "log", "cayley"):
            one = one.but(tangent="planes", planes=usual_layout(planes_of(dim)), halved=True)
        offers.append(one)
    return offers


MULTIVECTORS = {
    # Its log is documented for simple rotors alone, and keeps R and −R apart.
    "clifford": in_numpy(
        "clifford",
        "clifford",
        *_on_rotors("exp", "clifford_exp", 3, 4),
        *(one.but(any_branch=True) for one in _on_rotors("log", "clifford_log", 3)),
        *_on_rotors("compose", "clifford_compose", 3, 4),
        *_on_rotors("invert", "clifford_invert", 3, 4),
    ),
    # Its exp is documented for simple bivectors alone, and refuses others. Its outer exponential takes any, and once
    # normalised it is Cayley's map.
    "kingdon": in_numpy(
        "kingdon",
        "kingdon",
        *_on_rotors("exp", "kingdon_exp", 3),
        *_on_rotors("cayley", "kingdon_cayley", 3, 4),
        *_on_rotors("compose", "kingdon_compose", 3, 4),
        *_on_rotors("invert", "kingdon_invert", 3, 4),
        *_on_rotors("apply", "kingdon_apply", 3, 4),
    ),
}
