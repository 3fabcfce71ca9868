"""Looks for the worst cases of one regime, and has mpmath judge them."""
