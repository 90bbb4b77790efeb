"""Exact and enclosing arithmetic: the layer that decides. Internal.

FLINT does the work. Its types travel between exactid's modules but never reach a user, who gets
`Fraction`s and `Interval`s of them.
"""
