"""Names the line that a finding comes from, by experiments on the target's own Python code.

`locate` decides, and has the oracle. `instrumented` and all that it imports run in the target's process, so they need
NumPy alone.
"""
