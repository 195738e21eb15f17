"""When two numbers count as equal. Each tolerance is relative, so that no scale is special."""

# `optimal` means that the bound is within this of the value.
OPTIMALITY = 1e-6
# A value that was stored, printed or computed in another way still agrees within this. So a
# reported value can serve as a cap, and `verify` accepts it.
AGREEMENT = 1e-9
# Sums of the same terms in another order differ by less than this.
ROUNDING = 1e-12
