"""Points or distances, and the rules by which a table, a data frame or atoms become them."""
