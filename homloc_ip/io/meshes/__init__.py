"""Mesh formats, and the way from their cells to a simplicial complex."""
