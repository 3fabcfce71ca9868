"""Grading with no process: vectors go out as files, and answers come back as one."""
