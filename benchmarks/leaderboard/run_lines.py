"""Runs reproductions, and prints what each gave. It imports nothing of rotconform, so neither can they rely on that."""

import contextlib
import io
import json
import sys

import numpy as np


def numbers(value):
    if isinstance(value, tuple | list):
        return [number for part in value for number in numbers(part)]
    return np.asarray(value.detach() if hasattr(value, "detach") else value, dtype=float).ravel().tolist()


def outcome(text, names):
    variables = {}
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            exec(text, variables)
        return {
            "answer": numbers(variables["answer"]),
            "inputs": numbers([variables[name] for name in names]),
            "raised": None,
        }
    except Exception as error:
        return {"answer": None, "inputs": None, "raised": type(error).__name__, "message": str(error)}


if __name__ == "__main__":
    print(json.dumps([outcome(text, names) for text, names in json.load(sys.stdin)]))
