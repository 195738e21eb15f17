"""Measurements of the speed targets. `python -m benchmarks` runs them all."""
