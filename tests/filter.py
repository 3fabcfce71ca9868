"""A --command program: exp of a rotation vector. Its argument says how it misbehaves for θ between 3 and 3.2."""

import ctypes
import math
import os
import sys
import time

habit = sys.argv[1] if len(sys.argv) > 1 else "sound"
if habit == "broken":
    sys.exit("cannot open libfoo.so")
for line in sys.stdin:
    x, y, z = map(float, line.split())
    half = math.hypot(x, y, z) / 2
    scale = math.sin(half) / half / 2 if half else 0.5
    answer = [math.cos(half), scale * x, scale * y, scale * z]
    if 1.5 < half < 1.6:
        if habit == "aborts":
            print("out of cheese", file=sys.stderr, flush=True)
            os.abort()
        if habit == "hangs":
            time.sleep(600)
        if habit == "skips":
            continue
        while habit == "floods":
            print("y" * 1000)
        if habit == "babbles":
            answer = ["oops"]
        if habit == "inexact":
            answer[0] += 1e-12
    if habit == "told":
        assert [os.environ[f"ROTCONFORM_{name}"] for name in ("OP", "DIM", "DTYPE")] == ["exp", "3", "float32"]
    if habit.startswith("float32"):
        answer = [ctypes.c_float(number).value for number in answer]
    digits = {"short": 6, "nine-digits": 9, "float32-printf": 9}.get(habit)
    print(*(f"{number:.{digits}g}" if digits else number for number in answer))
