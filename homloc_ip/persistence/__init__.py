"""Filtrations and barcodes. No other layer imports GUDHI."""
