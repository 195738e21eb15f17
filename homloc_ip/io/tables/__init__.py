"""Tables of points and distances."""
