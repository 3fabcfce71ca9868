"""Whether a baseline passes unchanged code and rounding refactors, and stops a second fault."""
