"""Calls as programs make them: the same numbers, handed over in another way, give the same answer or an exception.

Each try is a few lines of Python. The target's process runs those lines, and a finding and its pasted test show the
very same ones, so what is shown is what was run. Nothing in this folder calls a target.
"""
