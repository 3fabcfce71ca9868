"""Small libraries, written in the styles of real ones."""
