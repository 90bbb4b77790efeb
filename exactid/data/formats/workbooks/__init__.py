"""One module for each kind of workbook, which finds where its cells are before any is loaded."""
