"""What follows from a fitted autoregression: its stability, responses, forecasts and order."""
