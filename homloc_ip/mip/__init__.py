"""Integer programs: formulations, the modelling layer and the solvers."""
