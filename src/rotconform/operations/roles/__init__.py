"""The parts of an operation, each of which serves one kind of caller."""
