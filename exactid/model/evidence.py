"""When least squares shows that a model lacks a term, for fits and bounds alike. It is no claim."""

STRONG_EVIDENCE = 10
"""The term must lower the BIC by what is called very strong evidence."""
NOTABLE_SHARE = 0.05
"""It must also lower the residuals by a share that would matter."""
ROUNDING_SHARE = 1e-9
"""Residuals below this share of the response are rounding."""
