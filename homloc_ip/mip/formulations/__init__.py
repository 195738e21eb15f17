"""The problem as an integer program, in the solver-neutral model."""
