"""Re-checking a result against its input, with no algorithm and no solver."""
