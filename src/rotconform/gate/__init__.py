"""Decides what passes: baselines, verdicts, and comparing and merging reports.

The gate reads measurements, and never the story that a finding tells. Each failing case is a sighting. Each format
of baseline answers one question about a sighting: how large a ratio is allowed here? `verdicts` does the rest.
"""
