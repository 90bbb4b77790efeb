"""The result of `certify`, with its text, JSON, pictures and certificate."""
