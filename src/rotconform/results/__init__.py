"""The report's model, and how it is stored."""
