"""Functions that take their time."""

import os
import time
from pathlib import Path

import numpy as np

from rotconform import reference


def sound(v):
    time.sleep(0.012)
    return reference.exp(reference.from_rotvec(v))


def faulty(v):
    return np.eye(3) if np.linalg.norm(v) < 1e-3 else sound(v)


def stalls(v):
    """It is faulty, and stops answering once it has been asked a good deal. It then leaves a file to say so."""
    stalls.calls = getattr(stalls, "calls", 0) + 1
    if stalls.calls > 100:
        Path(os.environ["STALLED"]).touch()
        time.sleep(60)
    return faulty(v)
