"""Says what the failing cases have in common."""
