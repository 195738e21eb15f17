"""Standard shapes and the paper's figures."""
