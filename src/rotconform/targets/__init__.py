"""A target is a block of inputs in and a block of outcomes out, whatever language or process is behind it."""
