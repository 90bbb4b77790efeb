"""Identify linear dynamic models, with answers that are proved."""
