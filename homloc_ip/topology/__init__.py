"""Chain complexes, their homology and their metrics."""
