"""Implementations with one planted fault each, and sound ones beside them.

They are model-labelled, and `power.py` proves each label with Arb.
"""

from . import conversions, distances, exps, forms, four, geodesics, gradients, logs, motions, others, paths, products
from .plant import Plant

_MODULES = (exps, logs, others, gradients, distances, conversions, paths, motions, four, geodesics, products, forms)
PLANTS: dict[str, Plant] = {plant.name: plant for module in _MODULES for plant in module.PLANTS}
FAULTY = [name for name, plant in PLANTS.items() if plant.witness is not None]
SOUND = [name for name, plant in PLANTS.items() if plant.witness is None]
