"""The solver-neutral model and its back ends: the only importers of a solver."""
