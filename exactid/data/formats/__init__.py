"""One module for each kind of input: text, spreadsheets, arrays and frames. Internal."""
