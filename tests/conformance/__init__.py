"""The conformance suite. `rotconform conformance` runs it."""
