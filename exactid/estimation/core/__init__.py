"""From a Gram matrix to the estimates, in any arithmetic."""
