"""Filtrations in a periodic box, and the rings of atoms in it."""
