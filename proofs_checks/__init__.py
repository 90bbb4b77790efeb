"""The five papers behind exactid, checked claim by claim. Run `python -m proofs_checks`."""

from proofs_checks.running import Outcome, audit

__all__ = ["Outcome", "audit"]
