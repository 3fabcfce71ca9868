"""The kinds of value, and the ways that a target may write each."""
