"""What to tell the user when no model fits, or nothing is decided."""
