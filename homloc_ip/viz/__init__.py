"""Pictures of complexes, cycles and sweeps."""
