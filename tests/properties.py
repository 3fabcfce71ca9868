"""The settings of the project's property tests."""

from hypothesis import HealthCheck, settings


def quickly(examples):
    """Seeded, so that a run is the same every time."""
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )
