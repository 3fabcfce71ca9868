"""Functions that a scan must not call, and others that it must survive. Each call is written to $CALLS."""

import os
import sys
import time

from planted import parts


def _called(name):
    with open(os.environ["CALLS"], "a") as calls:
        print(name, file=calls)


def delete_rotations(R):
    _called("delete_rotations")


def savequat(q):
    _called("savequat")


def plotRotation(R):
    _called("plotRotation")


def run_euler_job(angles):
    _called("run_euler_job")


def refresh(quaternion):
    """Downloads the newest quaternion table."""
    _called("refresh")


def rotation_table(path):
    _called("rotation_table")


def prune_rotations(keep):
    _called("prune_rotations")


def discard_rotations(which):
    _called("discard_rotations")


def rotate_backups(keep):
    _called("rotate_backups")


def update_rotation_db(R):
    _called("update_rotation_db")


def helper(x):
    _called("helper")


def log(message):
    _called("log")


def rotation_excluded(R):
    _called("rotation_excluded")


def _private_rotation(R):
    _called("_private_rotation")


def rotation_that_hangs(R):
    time.sleep(600)


def rotation_that_leaves(R):
    sys.exit(3)


def rotation_that_aborts(R):
    os._exit(3)


def rotation_that_litters(R):
    with open("litter.txt", "w") as litter:
        litter.write("left behind")


def rotvec_to_matrix(v):
    print("\x1b[2J" + "noise " * 100)
    return parts.rodrigues(v)


rodrigues = rotvec_to_matrix
