"""Standard errors, robust covariances, tests and predictions of a fitted model."""
