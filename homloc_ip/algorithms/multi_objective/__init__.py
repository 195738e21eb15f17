"""Searches that weigh one objective against another."""
