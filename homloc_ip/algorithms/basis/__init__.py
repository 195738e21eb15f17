"""Minimum homology bases."""
