"""A user's own variables, constraints and objective."""
