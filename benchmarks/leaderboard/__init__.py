"""Grades third-party libraries, confirms what is said of them with Arb, and writes reports/."""
