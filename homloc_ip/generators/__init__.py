"""Hardness reductions, the paper's figures and standard shapes."""
