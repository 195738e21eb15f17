"""What a method can give as the reason for a bound."""


class Evidence:
    """The base of each kind of evidence. It speaks of the cells of the run's own problem."""
