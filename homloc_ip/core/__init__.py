"""Complexes, chains, metrics, homology, problems, runs and results."""
