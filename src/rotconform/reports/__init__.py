"""The result of a run, and the formats that show it."""
