"""The libraries on the leaderboard, and how each is built and graded."""

import contextlib
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

import adapters
import scanning

from rotconform.catalog.entries import CATALOG
from rotconform.catalog.entry import BOTH

# The project's own, which are shown as the paper's listing and the reference.
OURS = "rotconform"
# Debian's C++ libraries are years old, so these come from conda-forge: each example's package, and its version.
_FROM_CONDA = {
    "eigen": ("eigen", "5.0.1"),
    "glm": ("glm", "1.0.3"),
    "ceres": ("ceres-solver", "2.2.0"),
    "kdl": ("orocos-kdl", "1.5.3"),
}
_DEBIANS_EIGEN = "-I/usr/include/eigen3"
# Those that are graded at an old release, and so are kept off the list of wrong answers.
OLD_RELEASES = {
    "euclid": "This is the old release that Debian packages as librust-euclid-dev. "
    "The current release wasn't graded, and may have mended what is told here."
}
# Their default precision is float32.
_FRAMEWORKS = ("torch", "jax")
_ON_A_FRAMEWORK = ("e3nn",)
# The count of cases for libraries that call SciPy's logm, which takes milliseconds.
_FEW = 2000
# Runs of n-D functions that the catalog lacks.
_IN_4D = {
    "pymanopt": {"target": "pymanopt.manifolds.group", "include": "SpecialOrthogonalGroup", "cases": _FEW},
    "geomstats": {"target": "geomstats.geometry.special_orthogonal", "include": "SpecialOrthogonal", "cases": _FEW},
    "geoopt": {"target": "geoopt:EuclideanStiefel.expmap", "op": "exp", "dtype": ["float64", "float32"]},
    "scipy": {"target": "scipy.stats:special_ortho_group.rvs", "op": "sample"},
}
# Those that can't be imported with the current NumPy, and the last one that they work with.
OLDER_NUMPY = {"geomstats": "2.3.5"}
_SLOWEST = ["jax", "three.js", "jaxlie", "gl-matrix", "clifford", "e3nn", "kornia", "spatialmath-python", OURS]


@dataclass(frozen=True)
class Library:
    name: str
    language: str
    version: str
    # The options of each run.
    runs: list[dict]
    # For one that is graded through a command: where its adapter is.
    folder: str | None = None
    # The folders in which its reproductions look for modules first.
    path: list[str] = field(default_factory=list)


def _named():
    """For each package, its names in the catalog."""
    named = {}
    for name, entry in CATALOG.items():
        named.setdefault(entry.packages[0], []).append(name)
    return named


_NAMED = _named()
_SCANNED = {module.partition(".")[0]: module for module in scanning.GRADABLE}
_ADAPTED = {example.library: key for key, example in adapters.EXAMPLES.items() if example.library}
# The slowest come first, so that no core is left idle at the end.
NAMES = list(dict.fromkeys([*_SLOWEST, *_NAMED, *_SCANNED, *_IN_4D, *_ADAPTED]))


def install_cpp_libraries(names, prefix):
    """Those that these libraries of the leaderboard need, unless they are in the prefix already."""
    if not any(_ADAPTED.get(name) in _FROM_CONDA for name in names):
        return
    if all(any(prefix.glob(f"conda-meta/{package}-{version}-*")) for package, version in _FROM_CONDA.values()):
        return
    if not shutil.which("micromamba"):
        raise SystemExit("The C++ libraries come from conda-forge, so the leaderboard needs micromamba.")
    wanted = [f"{package}={version}" for package, version in _FROM_CONDA.values()]
    subprocess.run(["micromamba", "create", "-qy", "-p", prefix, "-c", "conda-forge", "--no-deps", *wanted], check=True)


@contextlib.contextmanager
def _with_its_numpy(name, prefix):
    """Child processes search for modules where this one does, so they get the older NumPy. This one keeps its own."""
    if name not in OLDER_NUMPY:
        yield []
        return
    folder = prefix / f"numpy-{OLDER_NUMPY[name]}"
    if not folder.exists():
        wanted = f"numpy=={OLDER_NUMPY[name]}"
        subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--target", folder, wanted], check=True)
    sys.path.insert(0, str(folder))
    try:
        yield [str(folder)]
    finally:
        sys.path.remove(str(folder))


@contextlib.contextmanager
def opened(name, prefix):
    """A library that is graded through a command is built, and its folder is the current one meanwhile."""
    in_4d = [{**_IN_4D[name], "dim": 4}] if name in _IN_4D else []
    if name in _NAMED:
        runs = [run for target in _NAMED[name] for run in _runs_of(target)]
        yield Library(name, "Python", CATALOG[_NAMED[name][0]].library()[1], runs + in_4d)
    elif in_4d:
        with _with_its_numpy(name, prefix) as path:
            yield Library(name, "Python", metadata.version(name), in_4d, path=path)
    elif name in _SCANNED:
        both = {"dtype": ["float64", "float32"]} if name in _ON_A_FRAMEWORK else {}
        yield Library(name, "Python", metadata.version(name), [{"target": _SCANNED[name], "op": "all", **both}])
    else:
        key = _ADAPTED[name]
        example = adapters.EXAMPLES[key]
        with tempfile.TemporaryDirectory() as parent:
            folder, version = _built(key, parent, prefix)
            runs = [{"command": example.command, **run} for run in example.runs]
            with contextlib.chdir(folder):
                yield Library(name, example.language, version, runs, f"examples/{key}")


def _runs_of(target):
    entry = CATALOG[target]
    run = {"target": target, "op": "all"}
    if target == "jax.rotation":
        # JAX compiles each Euler sequence anew, so float32 gets only one.
        return [run, run | {"dtype": "float32", "euler": "ZYX"}]
    if any(one.framework in _FRAMEWORKS for one in entry.offers):
        run["dtype"] = list(BOTH)
    return [run]


def _built(key, parent, prefix):
    if key not in _FROM_CONDA:
        folder = adapters.built(key, parent)
        return folder, adapters.version(key, folder)
    folder = Path(shutil.copytree(adapters.FOLDER / key, Path(parent, key)))
    compiler, *words = (word for word in shlex.split(adapters.EXAMPLES[key].build) if word != _DEBIANS_EIGEN)
    paths = [f"-I{prefix}/include/eigen3", f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    subprocess.run([compiler, *paths, *words], cwd=folder, check=True, capture_output=True)
    return folder, _FROM_CONDA[key][1]
