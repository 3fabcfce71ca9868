"""What the guards of the C listings cost, on ordinary inputs. Run: python -m listings.speed

It needs a C++ compiler and Eigen, and exits with 1 if a listing is slower than its bound.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from rotconform.listings.listing import function_name, listing
from rotconform.operations.registry import usual_setup

_HERE = Path(__file__).parent
_FLAGS = ["-O2", "-DNDEBUG"]
# For each name in speed.cpp: its listing, what it is compared with, and the largest ratio of their times.
_RACES = {
    "exp4": (usual_setup("exp", 4, tangent="entries"), "the paper's (86)", 1.0),
    "exp3": (usual_setup("exp", 3, tangent="rotvec"), "Eigen", 1.5),
    "log3": (usual_setup("log", 3, tangent="rotvec"), "Eigen", 1.5),
    "slerp3": (usual_setup("slerp", 3, rotation="quat-xyzw"), "Eigen", 1.5),
}
# A larger difference would mean that two different functions were timed.
_AGREE_WITHIN = 1e-9


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, (setup, _, _) in _RACES.items():
            Path(folder, f"{name}.c").write_text(listing(setup, "c").replace(function_name(setup), name), "utf-8")
        sources = [*Path(folder).glob("*.c"), _HERE / "paper.c"]
        subprocess.run(["cc", *_FLAGS, "-c", *sources], cwd=folder, check=True)
        objects = Path(folder).glob("*.o")
        link = ["c++", *_FLAGS, "-I/usr/include/eigen3", _HERE / "speed.cpp", *objects, "-o", "speed"]
        subprocess.run(link, cwd=folder, check=True)
        printed = subprocess.run(["./speed"], cwd=folder, check=True, capture_output=True, text=True).stdout
    holds = True
    for name, ours, theirs, difference in map(str.split, printed.splitlines()):
        _, rival, bound = _RACES[name]
        ratio = float(ours) / float(theirs)
        print(f"{name:7}{ours:>6} ns, {ratio:.2f} times {rival} ({theirs} ns). They differ by at most {difference}.")
        holds &= ratio <= bound and float(difference) < _AGREE_WITHIN
    return int(not holds)


if __name__ == "__main__":
    sys.exit(main())
