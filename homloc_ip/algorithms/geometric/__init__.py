"""Least radius and least diameter."""
