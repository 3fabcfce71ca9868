"""Finds the functions of a module, and the operation that each computes. Children import from here."""
