"""Builds and grades what `rotconform listing` prints. The tests use this too."""

import importlib.util
import subprocess
import sys

import rotconform
from rotconform.forms.conventions import RARE_FORMS
from rotconform.listings.listing import function_name, listing
from rotconform.operations.fixes import LISTED_CONVENTIONS, listed_conventions, nearest_listed
from rotconform.operations.recipes import RECIPES
from rotconform.operations.registry import OPERATIONS, usual_setup

PYTHON = ("numpy", "torch", "jax")
C_WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Wdouble-promotion", "-Werror"]
COMPILERS = {
    "c": ("c", ["cc", "-std=c99", "-O2", *C_WARNINGS], ["-lm"]),
    "c++": ("cpp", ["c++", "-std=c++11", "-O2", *C_WARNINGS], []),
    "rust": ("rs", ["rustc", "--edition", "2021", "-D", "warnings"], []),
}


def every_setup(dtype="float64"):
    """Returns the setup of every listing."""
    found = []
    for name, (dims, _) in RECIPES.items():
        for dim in dims:
            start = usual_setup(name, dim, dtype)
            variants = [{}, {"rotation": "quat-pair"}] if dim == 4 else [{}]
            for pins in variants:
                for setup in OPERATIONS[name].setups(start, pins, RARE_FORMS):
                    nearest = nearest_listed(setup)
                    if nearest and not nearest.differences:
                        found.append(nearest.setup)
                        if "side" in OPERATIONS[name].declarable:
                            found.append(nearest.setup.but(side="left"))
    return list(dict.fromkeys(found))


def covering(setups, names=LISTED_CONVENTIONS):
    """Returns few of the setups, in which each operation still has each dimension and value of these conventions."""

    def traits(setup):
        return {(setup.operation, setup.dim, name, getattr(setup.conventions, name)) for name in names}

    left = set().union(*map(traits, setups))
    chosen = []
    while left:
        chosen.append(max(setups, key=lambda setup: len(traits(setup) & left)))
        left -= traits(chosen[-1])
    return sorted(chosen, key=setups.index)


def one_of_each(setups):
    """Returns the first setup of each operation and dimension."""
    first = {}
    for setup in setups:
        first.setdefault((setup.operation, setup.dim), setup)
    return list(first.values())


def conventions_of(setup):
    return {name: value for name, value in listed_conventions(setup).items() if value}


def label(setup):
    return " ".join(map(str, [setup.operation, f"{setup.dim}D", *conventions_of(setup).values(), setup.dtype]))


def imported(setup, language, folder):
    """Returns the public function of a listing in Python, from a file in the folder."""
    path = folder / f"{language}_{label(setup).replace(' ', '_').replace('-', '_')}.py"
    path.write_text(listing(setup, language), "utf-8")
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = sys.modules[path.stem] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, function_name(setup))


def built(setup, language, folder):
    """Returns the command that runs a listing's program. A compiler's warning is an error."""
    source = listing(setup, "c" if language == "c++" else language, program=True)
    if language == "javascript":
        (folder / "listing.mjs").write_text(source, "utf-8")
        return f"node {folder / 'listing.mjs'}"
    extension, compiler, libraries = COMPILERS[language]
    path = folder / f"listing.{extension}"
    path.write_text(source, "utf-8")
    done = subprocess.run([*compiler, path, "-o", folder / "listing", *libraries], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return str(folder / "listing")


def graded(setup, language, folder, suffix="", **options):
    """Returns the result of a listing under its own conventions. A suffix, such as -grad, grades a derivative."""
    if language in PYTHON:
        function = imported(setup, language, folder)
        if language == "jax":
            import jax

            jax.config.update("jax_enable_x64", True)
            function = jax.jit(function)
        # Derivatives of one case at a time are slow, and take the same steps as those of a stack.
        target = {"target": function, "framework": language, "batch_only" if suffix else "batch": True}
    else:
        target = {"command": built(setup, language, folder)}
    pins = {"op": setup.operation + suffix, "dim": setup.dim, "dtype": setup.dtype, **conventions_of(setup)}
    (result,) = rotconform.grade(**target, **pins, jobs=1, source=False, **options).results
    return result
