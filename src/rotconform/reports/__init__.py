"""Renders a report. It calls no target."""
