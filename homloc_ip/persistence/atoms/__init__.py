"""Periodic boxes and radii, and the rings of atoms in them."""
