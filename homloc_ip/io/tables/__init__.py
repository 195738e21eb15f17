"""The text of a delimited table: its layout, its cells, and the distances that it may list."""
