"""Sweeps over many instances, objectives and methods."""
