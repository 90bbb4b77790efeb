"""From what the user typed to a frozen plan. Every refusal happens here."""
