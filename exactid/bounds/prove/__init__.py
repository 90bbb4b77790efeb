"""One entry for each kind of assumption, over the methods that prove bounds and find witnesses."""
