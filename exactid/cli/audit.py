"""`exactid audit`. The checks are a package of their own, which only this command imports."""

from proofs_checks.__main__ import main as command

__all__ = ["command"]
