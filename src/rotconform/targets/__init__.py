"""A target is a block of inputs in and a block of answers out, whatever language or process is behind it."""
