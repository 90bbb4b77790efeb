"""The command `exactid audit`. Its checks are a package that only this command imports."""

from proofs_checks.__main__ import main as command

__all__ = ["command"]
