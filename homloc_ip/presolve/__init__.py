"""Reductions that keep the optimum, each with its inverse."""
