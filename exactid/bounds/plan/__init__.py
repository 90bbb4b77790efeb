"""The reading of all that a user states into a frozen plan. Every refusal happens here."""
