"""A claim at given sizes, with exact entries: random ones to refute it, generic ones to decide."""
