"""Decides what passes: baselines, verdicts, and comparing and merging reports."""
