"""Good cycles, quickly and without a bound."""
