"""Measurements of the speed targets. `python -m benchmarks` runs them all."""

import os

# A small input then warms the compiled code, here and in every process that a benchmark starts.
os.environ["HOMLOC_ALWAYS_COMPILE"] = "1"
