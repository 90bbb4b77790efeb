"""The guaranteed-accuracy theorem, and the search for its best window."""
