"""Autoregressions with two noises: one drives the states, and one is in their measurement."""
