"""What the user asks for: flags, keywords and settings."""
