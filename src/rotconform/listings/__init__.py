"""Prints the formulas of `reference/formulas/` as code to copy. Only the top layer imports this."""
