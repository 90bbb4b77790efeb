"""Proofs for every size: both sides are rewritten to one form."""
