"""The joint method, in which a measurement has one error in all its equations."""
