"""Filtrations and barcodes: the only importers of GUDHI and ripser."""
