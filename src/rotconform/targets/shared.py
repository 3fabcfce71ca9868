"""The memory that a child shares with its parent, which outlasts the child's crash. It holds three integers."""

# The row of the call under way, a count of calls, and whether JAX or numba is loaded.
ROW, CALLS, COMPILES = range(3)
SHARED_BYTES = 24
