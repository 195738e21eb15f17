"""The solvers. Nothing else imports OR-Tools or PuLP."""
