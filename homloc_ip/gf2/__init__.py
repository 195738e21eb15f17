"""Sparse linear algebra mod 2."""
