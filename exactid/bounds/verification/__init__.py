"""`check` for a certificate of bounds: the stand-alone checker, and the comparison with data."""
