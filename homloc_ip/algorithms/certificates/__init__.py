"""Provers, which find after the solve the steps by which `homloc_ip.checker` confirms a bound."""
