"""Finds the line of a Python target that a finding comes from."""
