"""From options to a report, in five steps: discover, pin, measure, explain and decide. `run.py` calls them in turn."""
