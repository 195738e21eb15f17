"""Least length in dimension 1, by shortest paths."""
