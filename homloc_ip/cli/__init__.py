"""The `homloc` command: one module for each subcommand, and no mathematics."""
