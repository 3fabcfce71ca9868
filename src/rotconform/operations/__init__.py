"""A module for each operation, and what they share. Nothing else asks which operation it has."""
