"""The set of models that fit, for each kind of assumption."""
