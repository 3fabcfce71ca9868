"""Implementations with one planted fault each, and sound ones beside them. Labels are model-labelled, and Arb proves each."""

from . import exps, gradients, logs, others
from .plant import Plant

PLANTS: dict[str, Plant] = {plant.name: plant for module in (exps, logs, others, gradients) for plant in module.PLANTS}
FAULTY = [name for name, plant in PLANTS.items() if plant.witness is not None]
SOUND = [name for name, plant in PLANTS.items() if plant.witness is None]
