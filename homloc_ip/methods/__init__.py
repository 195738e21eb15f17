"""Ways to solve a problem: each module offers cycles and proves bounds to a run."""
