"""From options to a report: the plan, its tasks and the workers."""
