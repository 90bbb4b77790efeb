"""Speed, as ratios to peers timed in the same run. `python -m benchmarks` runs them all."""
