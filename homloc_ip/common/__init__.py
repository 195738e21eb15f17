"""What every layer uses: errors, argument checks, array types and the clock."""
