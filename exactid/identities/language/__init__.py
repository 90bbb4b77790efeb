"""What a claim is: its expressions, read from text or SymPy, and printed again."""
