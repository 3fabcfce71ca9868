"""Connections that misbehave. Each takes one rotation vector, and goes wrong only for θ between 3 and 3.2."""

import ctypes
import os
import subprocess
import sys
import time
import warnings

import numpy as np
from planted.parts import rodrigues

MARKUP = '<script>alert("x")</script> ]]> [red]bold[/red] `a` | **b** \x1b[31m\x00\x07\u202e &amp; @here\n::error::x'
_BUFFER = np.empty((3, 3))


def _when_near_pi(misbehave):
    def exp(v):
        if v.shape != (3,):
            raise ValueError("one rotation vector")
        if 3 < np.linalg.norm(v) < 3.2:
            misbehave(v)
        return rodrigues(v)

    return exp


def _segfault():
    # On Windows, ctypes turns a bad access inside a call into an OSError. This one is in no call.
    return ctypes.c_int.from_address(8).value


def _raise(v):
    raise ValueError(MARKUP)


def _hang_with_a_child(v):
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    with open("hanging", "a") as file:
        file.write("x")
    time.sleep(600)


sound = _when_near_pi(lambda v: None)
segfaults = _when_near_pi(lambda v: _segfault())
hangs = _when_near_pi(lambda v: time.sleep(600))
hangs_with_a_child = _when_near_pi(_hang_with_a_child)
exits = _when_near_pi(lambda v: sys.exit(0))
exits_hard = _when_near_pi(lambda v: os._exit(7))
raises = _when_near_pi(_raise)


def crashes_and_errs(v):
    return segfaults(v * (1 + 1e-10 * (5 < np.linalg.norm(v) < 5.02)))


def overwrites(v):
    R = sound(v)
    if 3 < np.linalg.norm(v) < 3.2:
        v[:] = 0
    return R


def noisy(v):
    print(MARKUP * 20)
    os.write(1, b"\x80\x05garbage")
    warnings.warn("careful", stacklevel=1)
    sys.stdin.read()
    _BUFFER[:] = sound(v)
    return _BUFFER


def always_hangs(v):
    time.sleep(600)


def always_segfaults(v):
    _segfault()


def always_raises(v):
    raise ImportError("compiled for NumPy 1")


def segfaults_off_zero(v):
    return _segfault() if v.any() else np.eye(3)


def batch_segfaults(v):
    theta = np.linalg.norm(v, axis=1)
    if ((theta > 3) & (theta < 3.2)).any():
        _segfault()
    return rodrigues(v)


def segfaults_in_long_batches(v):
    if v.shape[1] == 3 and len(v) > 100:
        _segfault()
    return rodrigues(v)


def slow_batches(v):
    time.sleep(0.004 * len(v[:, 0]))
    return rodrigues(v)


def wrong_shape(v):
    return np.zeros(5)


class Group:
    class SO3:
        @classmethod
        def exp(cls, v):
            return sound(v)

    def exp(self, v):
        return sound(v)


group = Group()


def segfaults_without_a_batch(v):
    if v.ndim != 2:
        _segfault()
    return rodrigues(v)
