"""What everything else is built on: precision, grades, errors, files and text."""
