"""Cycles and integer programs, as files for other programs."""
