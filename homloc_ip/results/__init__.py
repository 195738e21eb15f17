"""What the verbs return: plain data, with a JSON document and a printout."""
