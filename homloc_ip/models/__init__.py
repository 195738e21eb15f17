"""Formulations, stated in the solver-neutral model."""
