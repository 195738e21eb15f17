"""Hardness reductions, and the way back to their source problems."""
