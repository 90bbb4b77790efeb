"""The five papers behind exactid, checked claim by claim. Run `exactid audit`."""

from proofs_checks.running import Outcome, audit

__all__ = ["Outcome", "audit"]
