"""How any result is shown and exported. Internal.

A result describes itself once, as blocks (`blocks.py`). This layer turns blocks into text, HTML,
LaTeX, CSV and DataFrames, escapes users' text for each, and knows nothing of the mathematics.
"""
