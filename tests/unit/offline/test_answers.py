import csv
import io
import json
import re
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from helpers import ROOT, cli, cli_report, distance, quick, regime_of
from planted import parts

from rotconform import GradingError, oracles, reference
from rotconform.basics.grades import grade_of
from rotconform.basics.numbers import parse_number
from rotconform.forms.conventions import Conventions, Setup
from rotconform.offline.vector_csv import load_json_or_csv
from rotconform.offline.vectors import load_vectors, make_vectors
from rotconform.options.options import Options, parse_options
from rotconform.search.harness import Harness
from rotconform.targets.command import Command

FILTER = [sys.executable, str(ROOT / "tests/filter.py"), "inexact"]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A folder with vectors, and rows.txt as a separate program answered them."""
    folder = tmp_path_factory.mktemp("vectors")
    files = ("--json", "vectors.json", "--csv", "vectors.csv", "--inputs", "inputs.txt")
    cli("vectors", "--tangent", "rotvec", "--cases", 150, *files, cwd=folder, status=0)
    inputs = (folder / "inputs.txt").read_text()
    outputs = subprocess.run(FILTER, input=inputs, capture_output=True, text=True, check=True).stdout
    pairs = zip(inputs.splitlines(), outputs.splitlines(), strict=True)
    (folder / "rows.txt").write_text("".join(f"{given} {answer}\n" for given, answer in pairs))
    return folder


@pytest.fixture(scope="module")
def text(exported):
    return (exported / "rows.txt").read_text()


@pytest.fixture
def graded(tmp_path):
    def grade(content, **options):
        (tmp_path / "answers").write_bytes(content.encode() if isinstance(content, str) else content)
        return quick(None, answers=tmp_path / "answers", **options)

    return grade


def grades(result):
    return {regime.name: (regime.grade, regime.cases) for regime in result.regimes}


def each_number(text, spell):
    return re.sub(r"\S+", lambda match: spell(float(match[0])), text)


def test_vectors_hold_the_truth(exported):
    vectors = json.loads((exported / "vectors.json").read_text())["vectors"]
    rows = list(csv.DictReader((exported / "vectors.csv").read_text().splitlines()))
    assert len(vectors) == len(rows) == 150
    for vector, row in zip(vectors, rows, strict=True):
        assert (row["format"], row["regime"], float(row["input_2"])) == ("1", vector["regime"], vector["input"][2])
        if vector["regime"] == "huge":
            assert vector["tolerance"] is None
            continue
        S = reference.from_rotvec(vector["input"])
        with mpmath.workprec(200):
            both = mpmath.matrix(vector["expected"]) + mpmath.matrix(vector["expected_low"])
        assert distance(both, list(oracles.exp(S))) < 1e-31
        assert vector["tolerance"] == pytest.approx(32 * 2.0**-52 * max(1, reference.angle(S)))


@pytest.mark.parametrize("hint", [[], ["--vectors", "vectors.json"]])
def test_answers_get_the_grades_that_those_inputs_get_live(exported, hint):
    (result,) = cli_report("--answers", "rows.txt", *hint, cwd=exported, status=1)["results"]
    setup = Setup("exp", 3, "float64", Conventions(tangent="rotvec", rotation="quat-wxyz"))
    harness, vectors = (
        Harness(setup, Command(subprocess.list2cmdline(FILTER), None, 20)),
        load_vectors(exported / "vectors.json"),
    )
    for regime in result["regimes"]:
        rows = np.array([vector.input for vector in vectors.vectors if vector.regime == regime["name"]])
        live = harness.run_rows(rows, True)
        assert regime["cases"] == len(rows)
        assert regime["grade"] == grade_of(live.severity().max(), live.largest(strict=True).max(), setup.precision)
    assert {regime["grade"] for regime in result["regimes"]} >= {"A", "C"}


SPELLINGS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "commas": lambda text: text.replace(" ", ","),
    "commas and spaces": lambda text: text.replace(" ", ", ").replace("\n", ",\n"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "semicolons and decimal commas": lambda text: "sep=;\n" + text.replace(" ", ";").replace(".", ","),
    "spaces and decimal commas": lambda text: "Results v1.2\n" + text.replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"\S+", r'"\g<0>"', text).replace(".", ",").replace(" ", ","),
    "title, header and blank lines": lambda text: "Run 7, 2026\n\nx y z w i j k\n" + text.replace("\n", "\n\n"),
    "a title in a code page": lambda text: ("Résultats\n" + text).encode("cp1252"),
    "pandas": lambda text: (
        ",0,1,2,3,4,5,6\n" + "".join(f"{k},{line.replace(' ', ',')}\n" for k, line in enumerate(text.splitlines()))
    ),
    "hex floats": lambda text: each_number(text, float.hex),
    "fortran": lambda text: re.sub(
        r"D([+-]\d{3})", r"\1", each_number(text, lambda x: f"{x:26.16E}".replace("E", "D"))
    ),
    "shuffled": lambda text: "".join(sorted(text.splitlines(keepends=True))),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_files_as_people_save_them(graded, text, spelling):
    pinned = {"tangent": "rotvec", "rotation": "quat-wxyz", "dtype": "float64", "cases": 150}
    assert grades(graded(SPELLINGS[spelling](text), **pinned)) == grades(graded(text, **pinned))


@pytest.mark.parametrize("word", ["NaN", "-nan(ind)", "1.#QNAN", "-1.#IND00", "NA", "#NUM!", "Indeterminate"])
def test_spellings_of_nan(word):
    assert np.isnan(parse_number(word))


def test_a_nan_answer_is_an_f(graded, text):
    assert regime_of(graded(text.replace(" 1.0 ", " -nan(ind) ", 1)), "zero").faults == ["nan"]


@pytest.mark.parametrize(("spoil", "cause"), [
    (lambda text: each_number(text, "{:g}".format), "too few digits for float64: no number has more than 6"),
    (lambda text: each_number(text, "{:.17f}".format), "fixed 17 decimals"),
    (lambda text: text + "1 2 3\n", "line 151: it has 3 numbers, and most lines have 7"),
    (lambda text: text + "1 2 3 4 5 6 oops\n", "line 151: 'oops' is not a number"),
    (lambda text: text.replace(" ", ",") + "1,2,3,,5,6,7\n", "line 151: a cell is empty"),
    (lambda text: text.replace(" ", ",").replace(".", ","), "semicolons"),
    (lambda text: text + "nan 0 0 1 0 0 0\n", "line 151: its input"),
    (lambda text: text.replace("\n", " 1 2 3 4\n"), "fits no input and output"),
    (lambda text: re.sub(r"(?m)^(\S+) (\S+) (\S+) (.*)", r"\4 \2 \1 \3", text), "order of the columns"),
    (lambda text: "x y z\n", "no rows"),
    (lambda text: b"PK\3\4\0\0", "not text"),
])  # fmt: skip
def test_ambiguous_files_name_the_line_and_the_cause(graded, text, spoil, cause):
    with pytest.raises(GradingError, match=cause):
        graded(spoil(text))


def test_fifteen_digits_are_graded_with_a_note(graded, text):
    result = graded(each_number(text, "{:.15g}".format))
    assert "more than 15 digits" in result.notes[0]
    assert all(regime.cases and regime.name != "other" for regime in result.regimes)


def test_a_regime_with_no_rows_is_missing_and_never_passes(graded):
    vectors = make_vectors(Options(cases=100)).vectors
    rows = [
        [*v.input, *reference.exp(np.reshape(v.input, (3, 3))).ravel().tolist()] for v in vectors if v.regime != "tiny"
    ]
    result = graded("".join(" ".join(map(repr, row)) + "\n" for row in rows), cases=100)
    assert (result.grade, result.passed, regime_of(result, "tiny").absence) == (None, False, "missing")


def test_answers_that_lack_rows_fail_though_each_regime_has_some(graded, text):
    lines = text.splitlines(keepends=True)
    result = graded("".join(lines[::3]), min_grade="C")
    assert (result.passed, regime_of(result, "ordinary").absence) == (False, "missing")
    assert regime_of(result, "ordinary").reason.startswith("missing rows")
    assert graded(text, min_grade="C").passed


def test_column_major_answers_fail_with_the_hint(graded):
    inputs = np.array([vector.input for vector in make_vectors(Options(cases=100)).vectors])
    rows = np.hstack([inputs, reference.exp(-inputs.reshape(-1, 3, 3)).reshape(-1, 9)])
    text = "".join(" ".join(map(repr, row)) + "\n" for row in rows.tolist())
    assert (graded(text).grade, graded(text, transposed=True).grade) == ("F", "A")
    assert "--transposed" in graded(text).notes[0]


def test_rows_of_ones_own_are_graded_too(graded, text):
    assert regime_of(graded(text + "0 0 0.123 1 0 0 0\n"), "other").grade == "F"


@pytest.mark.parametrize(
    ("op", "dim", "dtype"), [("log", 3, "float64"), ("factor", 4, "float64"), ("exp", 2, "float32")]
)
def test_other_operations_and_dtypes(graded, op, dim, dtype):
    def row(given):
        answer = getattr(reference, op)(np.reshape(given, (dim, dim)))
        numbers = np.concatenate([given, *map(np.ravel, answer)]).astype(dtype)
        return ",".join(f"{x:.{9 if dtype == 'float32' else 17}g}" for x in numbers)

    vectors = make_vectors(Options(op=(op,), dim=(dim,), dtype=(dtype,), cases=120)).vectors
    result = graded("\n".join(row(vector.input) for vector in vectors))
    assert (result.operation, result.dim, result.dtype, result.grade, result.notes) == (op, dim, dtype, "A", [])


def outputs_of(text):
    return np.array([line.split()[3:] for line in text.splitlines()], dtype=float)


def as_text(rows, spell=repr):
    return "".join(" ".join(map(spell, row)) + "\n" for row in np.reshape(rows, (len(rows), -1)).tolist())


def as_npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.mark.parametrize("vectors", ["vectors.json", "vectors.csv"])
@pytest.mark.parametrize("write", [as_text, as_npy, lambda rows: as_npy(np.asfortranarray(rows[..., None], ">f8"))])
def test_outputs_alone_get_the_same_grades(graded, text, exported, vectors, write):
    assert grades(graded(write(outputs_of(text)), vectors=exported / vectors)) == grades(graded(text))


@pytest.mark.parametrize(("spoil", "cause"), [
    (lambda rows: as_text(rows[1:]), "149 rows of outputs, but there are 150 vectors"),
    (lambda rows: as_text(rows[::-1]), "out of order"),
    (lambda rows: as_npy(np.roll(rows, 1, axis=0)), "out of order"),
    (lambda rows: as_text(rows[[*range(35), 36, 35, *range(37, 150)]]), "out of order: .* line 37 answers vector 36"),
    (lambda rows: as_npy(rows.astype(object)), "never unpickled"),
    (lambda rows: as_npy(rows + 0j), "real numbers"),
    (lambda rows: as_npy(rows)[:-9], "cut off"),
    (lambda rows: as_npy(rows).replace(b"(150, 4), }        ", b"(15000000000, 4), }"), "cut off"),
])  # fmt: skip
def test_outputs_that_cannot_be_matched_are_not_graded(graded, text, exported, spoil, cause):
    with pytest.raises(GradingError, match=cause):
        graded(spoil(outputs_of(text)), vectors=exported / "vectors.json")


@pytest.mark.parametrize("spoil", [lambda q: q * [1, -1, -1, -1], lambda q: 0 * q + [1, 0, 0, 0], lambda q: q + 0.01])
def test_wrong_outputs_are_not_taken_for_misplaced_ones(graded, text, exported, spoil):
    assert graded(as_npy(spoil(outputs_of(text))), vectors=exported / "vectors.json").grade == "F"


@pytest.mark.parametrize("options", [
    {"op": "log", "rotation": "quat-xyzw"}, {"op": "log", "transposed": True}, {"op": "factor", "dim": 4},
    {"op": "jacobian", "side": "left", "tangent": "rotvec"}, {"tangent": "angle", "degrees": True, "dtype": "float32"},
    {"tangent": "entries"},
])  # fmt: skip
def test_the_csv_shows_what_it_was_exported_for(tmp_path, options):
    made = make_vectors(parse_options(options | {"cases": 100}))
    (tmp_path / "v.csv").write_text(made.csv())
    loaded = load_json_or_csv(str(tmp_path / "v.csv"), Options())
    assert loaded.setup == made.setup
    assert loaded.inputs() == made.inputs()


@pytest.mark.parametrize(("spoil", "cause"), [
    (lambda text: re.sub(r"\d+\.\d+", lambda match: f"{float(match[0]):.15g}", text), "rounded"),
    (lambda text: text.replace("input_0,input_1", "input_1,input_0"), "aren't those of its inputs"),
    (lambda text: text.replace("\n1,", "\n2,"), "the format is 2"),
    (lambda text: text.replace("regime", "kind"), "no column 'regime'"),
    (lambda text: "1 2 3\n", "neither"),
])  # fmt: skip
def test_a_spoiled_csv_is_refused(exported, tmp_path, spoil, cause):
    (tmp_path / "v.csv").write_text(spoil((exported / "vectors.csv").read_text()))
    with pytest.raises(GradingError, match=cause):
        load_json_or_csv(str(tmp_path / "v.csv"), Options())


@pytest.mark.parametrize("spell", [repr, "{:.9g}".format])
@pytest.mark.parametrize("columns", ["outputs", "exact inputs", "float32 inputs"])
def test_float32_answers_to_float64_vectors(graded, text, exported, spell, columns):
    inputs = np.array([line.split()[:3] for line in text.splitlines()], dtype=float)
    with np.errstate(all="ignore"):
        narrow = inputs.astype(np.float32)
        lines = as_text(parts.quaternion(narrow), spell).splitlines()
    echo = {
        "outputs": [""] * len(lines),
        "exact inputs": as_text(inputs).splitlines(),
        "float32 inputs": as_text(narrow, spell).splitlines(),
    }[columns]
    content = "".join(f"{given} {answer}\n" for given, answer in zip(echo, lines, strict=True))
    result = graded(content, **{"vectors": exported / "vectors.json"} if columns == "outputs" else {})
    assert (result.dtype, result.grade) == ("float32", "A")
    assert ["is a float32" in note for note in result.notes] == [True]
    if spell is repr and columns != "float32 inputs":
        assert not graded(content, vectors=exported / "vectors.json", dtype="float64").passed


@pytest.mark.parametrize("with_vectors", [False, True])
def test_answers_to_the_first_releases_vectors_still_pass(graded, with_vectors):
    path = ROOT / "tests/stored/vectors-1.json"
    inputs = np.array([vector.input for vector in load_vectors(path).vectors])
    rows = np.hstack([inputs, reference.exp(reference.from_rotvec(inputs)).reshape(-1, 9)])
    result = graded(as_text(rows), **{"vectors": path} if with_vectors else {"cases": 18})
    assert (result.grade, result.passed, len(result.regimes)) == ("A", True, 18)


def test_rows_that_lack_the_newer_regimes_do_not_pass_for_older_ones(graded, text, exported):
    names = [vector.regime for vector in load_vectors(exported / "vectors.json").vectors]
    kept = [
        line
        for line, name in zip(text.splitlines(), names, strict=True)
        if name not in ("signed-zeros", "ties", "small-integers")
    ]
    assert regime_of(graded("\n".join(kept), cases=150), "ties").absence == "missing"


def test_one_huge_line_is_refused_under_a_cap_on_memory(tmp_path):
    (tmp_path / "line.txt").write_text("1 " * 30_000_000)
    command = f"ulimit -v 2500000; exec {sys.executable} -m rotconform grade --answers line.txt"
    done = subprocess.run(["sh", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "line 1: it is longer than the limit" in done.stderr) == (2, True)


def test_the_rarer_exponents_are_read_and_underscores_are_not():
    assert [parse_number(word) for word in ("1.5-300", "1.5*^2")] == [1.5e-300, 150]
    with pytest.raises(ValueError, match="1"):
        parse_number("1_000")


@pytest.mark.parametrize("inputs", [np.random.default_rng(0).normal(size=(20, 3)), np.arange(60).reshape(20, 3) / 32])
@pytest.mark.parametrize(("dtype", "grade"), [("float64", "C"), ("float32", "A")])
def test_rows_with_inputs_of_their_own_are_of_the_dtype_of_their_outputs(graded, inputs, dtype, grade):
    outputs = reference.exp(reference.from_rotvec(inputs)).reshape(-1, 9) + 1e-11
    result = graded(as_text(np.hstack([inputs, outputs.astype(dtype)]), repr), op="exp")
    assert (result.dtype, regime_of(result, "other").grade) == (dtype, grade)
