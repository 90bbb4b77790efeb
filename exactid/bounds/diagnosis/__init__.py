"""Explanations of a refuted or undecided run, and the results of sweeps and validation."""
