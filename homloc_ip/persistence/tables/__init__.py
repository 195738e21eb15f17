"""The rules by which a table, in a file or in a data frame, becomes a cloud."""
