"""The search for models that meet every assumption, and their exact check."""
