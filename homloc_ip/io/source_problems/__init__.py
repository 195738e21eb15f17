"""The inputs of the hardness reductions, and their files."""
