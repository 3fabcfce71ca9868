"""Runs reproductions, and prints what each gave. It imports nothing of rotconform, so neither can they rely on that."""

import contextlib
import io
import json
import sys

import numpy as np


def numbers(value):
    if isinstance(value, tuple | list):
        return [number for part in value for number in numbers(part)]
    array = np.asarray(value.detach() if hasattr(value, "detach") else value)
    return array.astype(complex if array.dtype.kind == "c" else float).ravel().tolist()


def outcome(text, names):
    variables = {}
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            exec(text, variables)
        answer = numbers(variables["answer"])
        return {
            "answer": [number.real for number in answer],
            "is_complex": any(number.imag for number in answer),
            "inputs": numbers([variables[name] for name in names]),
            "raised": None,
        }
    except Exception as error:
        return {"raised": type(error).__name__, "message": str(error)}


if __name__ == "__main__":
    print(json.dumps([outcome(text, names) for text, names in json.load(sys.stdin)]))
