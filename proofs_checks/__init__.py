"""The claims of the five source papers, checked by machine."""
