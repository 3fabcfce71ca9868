"""regime → cases → target → checks → result."""
