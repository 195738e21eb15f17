"""Positions for vertices that have none."""
