"""The pieces of source that pasted tests are made of. They compute in Decimal, so their own rounding plays no part."""

EXACT = """\
def exact(numbers):
    return np.frompyfunc(Decimal, 1, 1)(np.asarray(numbers, dtype=float))"""

COMMAND = """\
def function(x, before=()):
    lines = "".join(" ".join(map(repr, map(float, row))) + "\\n" for row in [*before, x])
    environment = os.environ | {environment}
    output = subprocess.check_output({argv}, input=lines, env=environment, timeout={timeout}, text=True)
    words = output.strip().splitlines()[-1].lower().replace(",", " ").split()
    return np.array([float.fromhex(w) if "x" in w else float(w.replace("d", "e")) for w in words], x.dtype)"""

HELPERS = (
    """\
def exp(S):
    total = term = exact(np.eye(len(S)))
    for k in range(1, 40):
        term = term @ S / (256 * k)
        total = total + term
    return np.linalg.matrix_power(total, 256)""",
    """\
def det(M):
    if len(M) == 1:
        return M[0, 0]
    k = np.abs(M[:, 0]).argmax()
    rest = np.delete(M, k, axis=0)
    return M[k, 0] and (-1) ** int(k) * M[k, 0] * det(rest[:, 1:] - np.outer(rest[:, 0], M[k, 1:]) / M[k, 0])""",
    """\
def largest_angle(S):
    v = exact(np.linalg.svd(S.astype(float))[2][0])
    return ((S @ v) @ (S @ v) / (v @ v)).sqrt()""",
)
