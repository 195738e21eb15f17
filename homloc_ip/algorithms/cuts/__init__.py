"""Least volume by minimum cuts, cutting planes and branching."""
